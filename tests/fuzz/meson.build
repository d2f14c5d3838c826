fuzz_sources = {
  'boards': files('boards.c'),
  'calls': files('calls.c', 'typed.c', '../../src/daemon/fuse/argument.c'),
  'codec': files('codec.c'),
  'config': files(
    'config.c',
    '../../src/daemon/config.c',
    '../../src/daemon/config_strip.c',
    '../../src/daemon/order_parse.c',
    '../../src/daemon/spec_parse.c',
  ),
  'dump': files('dump.c') + answer_sources,
  'spec': files('spec.c', '../../src/daemon/spec_parse.c'),
  'state': files('state.c', '../../src/daemon/state/statefile.c'),
}
# tools/fuzz builds them, by name, with clang.
foreach name, sources : fuzz_sources
  executable(
    'fuzz_' + name,
    sources,
    include_directories: [includes, answer_includes],
    link_args: '-fsanitize=fuzzer',
    link_with: [control_text, personality, hw, core],
    build_by_default: false,
  )
endforeach
