sd_login = dependency('libsystemd', required: get_option('logind'))

# What the devices that play into a sound server have in common, in the daemon and in its helpers.
server = static_library(
  'server',
  'link_end.c',
  'packet.c',
  'process.c',
  'program.c',
  'spawning.c',
  'transfer.c',
  'user.c',
  dependencies: declare_dependency(
    compile_args: sd_login.found() ? ['-DBOOMER_HAS_LOGIND'] : [],
    dependencies: sd_login,
  ),
  link_with: [dsp, util],
  kwargs: layer_kwargs,
)

subdir('alsa')
subdir('desktop')
