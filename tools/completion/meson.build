# bash looks for a file with the program's name.
completion_dir = get_option('datadir') / 'bash-completion/completions'
install_data('boomer.bash', rename: 'boomerd', install_dir: completion_dir)
foreach program : ['boomer-hdainfo', 'boomer-mixerctl', 'boomer-run']
  install_symlink(program, pointing_to: 'boomerd', install_dir: completion_dir)
endforeach
