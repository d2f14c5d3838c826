# boomer-mixerctl reads and writes the same text as the state file.
control_text = static_library(
  'control_text',
  'state/device_name.c',
  'state/saved.c',
  'state/value.c',
  link_with: util,
  kwargs: layer_kwargs,
)

daemon_sources = files(
  'cards/cards.c',
  'cards/watch.c',
  'config.c',
  'config_strip.c',
  'fuse/argument.c',
  'fuse/call.c',
  'fuse/connection.c',
  'fuse/cuse.c',
  'fuse/cuse_reserve.c',
  'fuse/fair_queue.c',
  'fuse/file.c',
  'fuse/mount.c',
  'fuse/node.c',
  'hotplug.c',
  'identity.c',
  'load.c',
  'main.c',
  'options.c',
  'order_parse.c',
  'seats.c',
  'server.c',
  'sleep/cgroup.c',
  'spec_parse.c',
  'state/state.c',
  'state/statefile.c',
)

libbpf = dependency('libbpf', version: '>= 1.0', required: get_option('bpf'), include_type: 'system')
clang = find_program('clang', required: get_option('bpf'))
if libbpf.found() and clang.found()
  probe_object = custom_target(
    input: 'fuse/probe.bpf.c',
    output: 'probe.bpf.o',
    depend_files: 'fuse/probe_key.h',
    command: [
      clang, '-target', 'bpf', '-O2', '-g', '-Wall', '-c', '@INPUT@', '-o', '@OUTPUT@',
      '-fdebug-compilation-dir=.',
      # Debian keeps <asm/types.h> in a folder named after the machine.
      '-idirafter', '/usr/include/@0@-linux-gnu'.format(host_machine.cpu_family()),
    ],
  )
  probe_bytes = custom_target(
    input: probe_object,
    output: 'probe_bytes.h',
    command: ['sh', '-c', 'od -An -v -tu1 "$0" | sed "s/[0-9][0-9]*/&,/g"', '@INPUT@'],
    capture: true,
  )
  probe = declare_dependency(sources: ['fuse/probe.c', probe_bytes], dependencies: libbpf)
else
  probe = declare_dependency(sources: 'fuse/probe_absent.c')
endif

libsystemd = dependency('libsystemd', version: '>= 241', required: get_option('logind'))
systemd = declare_dependency()
if libsystemd.found()
  systemd = declare_dependency(
    sources: ['logind.c', 'notify.c', 'sleep/freezer.c', 'sleep/sleep_keeper.c'],
    compile_args: '-DBOOMER_HAS_SYSTEMD',
    dependencies: libsystemd,
  )
endif
