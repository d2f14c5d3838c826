project(
  'boomer',
  'c',
  version: '0.1.0',
  meson_version: '>= 1.0',
  default_options: ['c_std=gnu11', 'warning_level=2', 'debug=true', 'optimization=3'],
)

cc = meson.get_compiler('c')

add_project_arguments(
  '-D_GNU_SOURCE',
  '-DFUSE_USE_VERSION=35',
  '-DBOOMER_VERSION="@0@"'.format(meson.project_version()),
  # Callbacks ignore arguments, and table rows leave out the fields that they do not need.
  '-Wno-unused-parameter',
  '-Wno-missing-field-initializers',
  language: 'c',
)

# For the source, not the tests. tests/run makes them errors.
strict_args = cc.get_supported_arguments(
  '-Wcast-align',
  '-Wconversion',
  '-Wformat=2',
  '-Wmissing-prototypes',
  '-Wshadow',
  '-Wstrict-prototypes',
  '-Wundef',
  '-Wvla',
  '-Wwrite-strings',
)

includes = include_directories('include', 'src')
math = cc.find_library('m')
threads = dependency('threads')

subdir('src')
subdir('tests')
