has_32_bit_libc = cc.links('#include <errno.h>\nint main(void) { return errno; }', args: '-m32')
if get_option('run32').require(has_32_bit_libc, error_message: 'install gcc-multilib').allowed()
  shared_module(
    'boomer-run',
    c_args: strict_args + '-m32',
    link_args: preload_link_args + '-m32',
    install_dir: run_library_dir / '32',
    kwargs: preload_kwargs,
  )
endif
