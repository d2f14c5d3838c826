project(
  'boomer',
  'c',
  version: '0.1.0',
  meson_version: '>= 1.0',
  default_options: ['c_std=gnu11', 'warning_level=2', 'debug=true', 'optimization=3', 'b_ndebug=true'],
)

cc = meson.get_compiler('c')
config_path = get_option('prefix') / get_option('sysconfdir') / 'boomer.conf'

add_project_arguments(
  '-D_GNU_SOURCE',
  '-DFUSE_USE_VERSION=35',
  '-DBOOMER_VERSION="@0@"'.format(meson.project_version()),
  '-DBOOMER_CONFIG_PATH="@0@"'.format(config_path),
  '-DBOOMER_LIBEXEC_DIR="@0@"'.format(get_option('prefix') / get_option('libexecdir')),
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
fuse = dependency('fuse3', version: '>= 3.5', include_type: 'system')
math = cc.find_library('m')
threads = dependency('threads')

subdir('src')

executable(
  'boomerd',
  daemon_sources,
  dependencies: [
    fuse,
    dependency('libcap'),
    dependency('libevent_core'),
    probe,
    systemd,
  ],
  link_with: [control_text, personality, hw, core],
  install: true,
  kwargs: layer_kwargs,
)

if alsa_helper_sources.length() > 0
  executable(
    'boomer-alsa',
    alsa_helper_sources,
    dependencies: alsa_helper_dependencies,
    link_with: [dsp, server],
    install: true,
    install_dir: get_option('libexecdir'),
    kwargs: layer_kwargs,
  )
endif

foreach name, helper : desktop_helpers
  executable(
    name,
    helper[0],
    dependencies: helper[1],
    link_with: [worker, server],
    install: true,
    install_dir: get_option('libexecdir'),
    kwargs: layer_kwargs,
  )
endforeach

executable(
  'boomer-mixerctl',
  'tools/mixerctl/change.c',
  'tools/mixerctl/doctor/doctor.c',
  'tools/mixerctl/doctor/errand.c',
  'tools/mixerctl/doctor/findings.c',
  'tools/mixerctl/doctor/nodes.c',
  'tools/mixerctl/doctor/route.c',
  'tools/mixerctl/doctor/service.c',
  'tools/mixerctl/json.c',
  'tools/mixerctl/list.c',
  'tools/mixerctl/main.c',
  'tools/mixerctl/meters.c',
  'tools/mixerctl/mixer.c',
  'tools/mixerctl/programs.c',
  'tools/mixerctl/saved.c',
  'tools/mixerctl/speakers.c',
  dependencies: [dependency('jansson'), math],
  link_with: [control_text, dsp],
  install: true,
  kwargs: layer_kwargs,
)

subdir('tools/hdainfo')
executable(
  'boomer-hdainfo',
  hdainfo_sources,
  dependencies: dependency('jansson'),
  link_with: hw,
  install: true,
  kwargs: layer_kwargs,
)

subdir('tools/run')
executable(
  'boomer-run',
  run_sources,
  c_args: strict_args + run_args,
  dependencies: [libseccomp, threads],
  include_directories: includes,
  link_with: util,
  install: true,
)

# In a folder of their own, so that no system header is replaced.
install_subdir('include/sys', install_dir: get_option('includedir') / 'boomer')
install_headers('include/soundcard.h', 'include/stropts.h', subdir: 'boomer')
import('pkgconfig').generate(
  name: 'boomer',
  description: 'Headers for the audio APIs that boomerd serves',
  subdirs: 'boomer',
  install_dir: get_option('datadir') / 'pkgconfig',
)

subdir('docs')
subdir('systemd')
subdir('tools/completion')
subdir('tests')
