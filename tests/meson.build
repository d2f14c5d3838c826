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
  units = ['grc3', 'hda_codec', 'limiter', 'oss', 'play', 'record', 'ring', 'router', 'sample']
  units += ['ac97', 'ak4531']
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
endif

if cmocka.found() and kernels.length() > 0 and cc.has_header('simde/x86/avx512.h')
  program = executable(
    'test_grc3_simulated',
    'unit/test_grc3.c',
    'unit/tone.c',
    '../src/core/grc3/grc3.c',
    '../src/core/grc3/kernel_avx2.c',
    '../src/core/grc3/kernel_avx512.c',
    c_args: ['-D__builtin_cpu_supports(feature)=1', '-Wno-psabi', '-fno-sanitize=all'],
    dependencies: [cmocka, math],
    include_directories: [includes, 'unit/simulated'],
    link_with: core,
  )
  test('grc3_simulated', program, kwargs: tap)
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

if cmocka.found()
  subdir('model')
endif
