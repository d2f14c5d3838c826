run_library_dir = get_option('libdir') / 'boomer'
# It lives in other people's programs, which have no sanitizer's runtime.
preload_kwargs = {
  'sources': files('preload.c'),
  'include_directories': includes,
  'override_options': ['b_sanitize=none', 'b_coverage=false'],
  'install': true,
}
# Before 2.34, glibc has dlsym() only in libdl, which a newer one no longer links by itself.
preload_link_args = ['-Wl,--hash-style=both']
if cc.has_link_argument('-l:libdl.so.2')
  preload_link_args += '-Wl,--push-state,--no-as-needed,-l:libdl.so.2,--pop-state'
endif
shared_module(
  'boomer-run',
  c_args: strict_args,
  link_args: preload_link_args,
  install_dir: run_library_dir,
  kwargs: preload_kwargs,
)

if host_machine.cpu_family() == 'x86_64'
  subdir('32')
endif

library_from_bin = run_command(
  'realpath',
  '-sm',
  '--relative-to',
  get_option('prefix') / get_option('bindir'),
  get_option('prefix') / run_library_dir,
  check: true,
)
run_sources = files('command.c', 'library.c', 'main.c')
libseccomp = dependency('libseccomp', version: '>= 2.5', required: get_option('seccomp'))
if libseccomp.found()
  run_sources += files(
    'filter/folder.c',
    'filter/launch.c',
    'filter/mapping.c',
    'filter/mirror.c',
    'filter/node.c',
    'filter/paths.c',
    'filter/restart.c',
    'filter/rules.c',
    'filter/supervisor.c',
    'filter/trap.c',
  )
else
  run_sources += files('filter/absent.c')
endif
run_args = [
  '-DBOOMER_RUN_INSTALLED="@0@"'.format(library_from_bin.stdout().strip()),
  '-DBOOMER_RUN_BUILT="tools/run"',
]
