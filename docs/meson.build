# The man pages name these for all that they leave out.
doc_dir = get_option('datadir') / 'doc/boomer'
install_data('../README.md', install_dir: doc_dir)
install_subdir(
  '.',
  install_dir: doc_dir / 'docs',
  strip_directory: true,
  exclude_directories: 'man',
  exclude_files: 'meson.build',
)

scdoc = find_program('scdoc', required: get_option('man'))
pages = ['boomer-hdainfo.1', 'boomer-mixerctl.1', 'boomer-run.1', 'boomer.conf.5', 'boomerd.8']
foreach page : scdoc.found() ? pages : []
  source = configure_file(
    input: 'man/@0@.scd'.format(page),
    output: page + '.scd',
    configuration: {'config': config_path, 'docs': get_option('prefix') / doc_dir / 'docs'},
  )
  custom_target(
    input: source,
    output: page,
    command: scdoc,
    feed: true,
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man' + page.split('.')[-1],
  )
endforeach
