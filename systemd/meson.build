# systemd, udev and kmod read these under /usr and /usr/local alike, and never from a libdir.
configure_file(
  input: 'boomer.service.in',
  output: 'boomer.service',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: 'lib/systemd/system',
)
install_data('70-boomer.rules', install_dir: 'lib/udev/rules.d')
install_data('modprobe.conf', rename: 'boomer.conf', install_dir: 'lib/modprobe.d')
install_data('modules-load.conf', rename: 'boomer.conf', install_dir: 'lib/modules-load.d')
install_data('sysusers.conf', rename: 'boomer.conf', install_dir: 'lib/sysusers.d')
install_data('tmpfiles.conf', rename: 'boomer.conf', install_dir: 'lib/tmpfiles.d')
meson.add_install_script('install-config', files('boomer.conf'), config_path)
