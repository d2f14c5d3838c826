cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  unit_support = static_library(
    'unit_support',
    'unit/stage.c',
    'unit/tone.c',
    dependencies: cmocka,
    include_directories: includes,
  )
  units = ['grc3', 'hda_codec', 'limiter', 'play', 'record', 'ring', 'router', 'sample']
  foreach name : units
    program = executable(
      'test_' + name,
      'unit/test_@0@.c'.format(name),
      dependencies: [cmocka, math, threads],
      include_directories: includes,
      link_with: [unit_support, personality, hw, core],
    )
    test(name, program, protocol: 'tap', env: {'CMOCKA_MESSAGE_OUTPUT': 'TAP'}, timeout: 300)
  endforeach
endif

soxr = dependency('soxr', required: get_option('benchmarks'))
if soxr.found()
  program = executable(
    'bench_grc3',
    'bench/grc3.c',
    'unit/tone.c',
    dependencies: [soxr, math],
    include_directories: includes,
    link_with: core,
  )
  benchmark('grc3', program, timeout: 300)
endif
