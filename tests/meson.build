cmocka = dependency('cmocka', required: get_option('tests'))
tap = {'protocol': 'tap', 'env': {'CMOCKA_MESSAGE_OUTPUT': 'TAP'}, 'timeout': 300}

if cmocka.found()
  unit_support = static_library(
    'unit_support',
    'unit/stage.c',
    'unit/tone.c',
    dependencies: cmocka,
    include_directories: includes,
  )
  units = ['grc3', 'hda_codec', 'limiter', 'oss', 'play', 'record', 'ring', 'matrix', 'sample']
  units += ['ac97', 'ak4531', 'kernel', 'mapped', 'ledger', 'health', 'lead', 'reports', 'threads', 'tick', 'wrap']
  foreach name : units
    program = executable(
      'test_' + name,
      'unit/test_@0@.c'.format(name),
      dependencies: [cmocka, math, threads],
      include_directories: includes,
      link_with: [unit_support, personality, hw, core],
    )
    test(name, program, kwargs: tap)
  endforeach
  program = executable(
    'test_fairness',
    'unit/test_fairness.c',
    '../src/daemon/fuse/fair_queue.c',
    dependencies: [cmocka, fuse],
    include_directories: includes,
    link_with: [personality, core],
  )
  test('fairness', program, kwargs: tap)
  program = executable(
    'test_ich',
    'unit/test_ich.c',
    '../src/hw/ich/ich.c',
    ac97_sources,
    dependencies: [cmocka, math],
    include_directories: includes,
    link_with: core,
  )
  test('ich', program, kwargs: tap)
  program = executable(
    'test_typing',
    'unit/test_typing.c',
    '../src/daemon/config.c',
    '../src/daemon/config_strip.c',
    '../src/daemon/order_parse.c',
    '../src/daemon/spec_parse.c',
    dependencies: cmocka,
    include_directories: includes,
    link_with: [control_text, hw, core],
  )
  test('typing', program, kwargs: tap)
  program = executable(
    'test_advice',
    'unit/test_advice.c',
    advice_sources,
    dependencies: cmocka,
    include_directories: [includes, answer_includes],
    link_with: hw,
  )
  test('advice', program, kwargs: tap)
  # The driver that docs/drivers.md prints must build and play.
  example = custom_target(
    input: '../docs/drivers.md',
    output: 'example_driver.c',
    command: ['awk', '/^```$/ { is_code = 0 } is_code; /^```c$/ { is_code = 1 }', '@INPUT@'],
    capture: true,
  )
  program = executable(
    'test_example',
    'unit/test_example.c',
    example,
    dependencies: [cmocka, math],
    include_directories: includes,
    link_with: [unit_support, core],
  )
  test('example', program, kwargs: tap)
  program = executable(
    'test_released',
    'unit/test_released.c',
    dependencies: cmocka,
    include_directories: includes,
    link_with: [personality, core],
  )
  test('released', program, workdir: meson.current_source_dir() / 'released', kwargs: tap)
endif

if cmocka.found() and kernels.length() > 0 and cc.has_header('simde/x86/avx512.h')
  simulated_kernels = static_library(
    'simulated_kernels',
    '../src/core/dsp/kernel/isa.c',
    '../src/core/dsp/kernel/avx2.c',
    '../src/core/dsp/kernel/avx512.c',
    c_args: ['-D__builtin_cpu_supports(feature)=1', '-Wno-psabi', '-fno-sanitize=all'],
    include_directories: [includes, 'unit/simulated'],
  )
  foreach name : ['grc3', 'kernel']
    program = executable(
      'test_@0@_simulated'.format(name),
      'unit/test_@0@.c'.format(name),
      dependencies: [cmocka, math],
      include_directories: includes,
      link_whole: simulated_kernels,
      link_with: [unit_support, core],
    )
    test(name + '_simulated', program, kwargs: tap)
  endforeach
endif

if cmocka.found()
  foreach name : ['audio_guard', 'failing_memory', 'held_disk']
    shared_module(
      name,
      'programs/@0@.c'.format(name),
      include_directories: includes,
      override_options: ['b_sanitize=none', 'b_coverage=false'],
    )
  endforeach
endif

# Games as they were shipped: static, and most of them 32-bit.
if cmocka.found() and get_option('run32').allowed() and host_machine.cpu_family() == 'x86_64' and has_32_bit_libc
  foreach name, how : {
    'mapped_player': ['mapped_player', []],
    'mapped_player32': ['mapped_player', ['-m32', '-static']],
    'old_calls32': ['old_calls', ['-m32', '-static']],
    'old_calls64': ['old_calls', ['-static']],
  }
    executable(
      name,
      'programs/@0@.c'.format(how[0]),
      c_args: how[1],
      link_args: how[1],
      dependencies: threads,
      override_options: ['b_sanitize=none', 'b_coverage=false'],
    )
  endforeach
endif

subdir('bench')
subdir('fuzz')

if cmocka.found()
  subdir('model')
endif
