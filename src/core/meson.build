# Each vector kernel is built apart, so that its instructions leak into no other code.
kernel_flags = {}
if host_machine.cpu_family() == 'x86_64'
  kernel_flags = {'avx2': ['-mavx2', '-mfma'], 'avx512': ['-mavx512f', '-mavx512bw']}
elif host_machine.cpu_family() == 'aarch64'
  kernel_flags = {'neon': []}
endif
kernels = []
foreach isa, flags : kernel_flags
  kernels += static_library(
    'kernels_' + isa,
    'dsp/kernel/@0@.c'.format(isa),
    c_args: strict_args + flags,
    include_directories: includes,
  )
endforeach

# Nothing enables floating-point traps, and minding them keeps loops with a choice scalar.
core_kwargs = layer_kwargs + {'c_args': strict_args + '-fno-trapping-math'}

dsp = static_library(
  'dsp',
  'dsp/fader.c',
  'dsp/grc3/filter.c',
  'dsp/grc3/grc3.c',
  'dsp/grc3/stage.c',
  'dsp/grc3/table.c',
  'dsp/kernel/isa.c',
  'dsp/kernel/portable.c',
  'dsp/limiter.c',
  'dsp/matrix.c',
  'dsp/meter.c',
  'dsp/sample.c',
  'dsp/speaker.c',
  dependencies: math,
  link_with: [kernels, util],
  kwargs: core_kwargs,
)

core = static_library(
  'core',
  'control.c',
  'core.c',
  'device.c',
  'driver_thread.c',
  'engine.c',
  'fallback.c',
  'gate.c',
  'health.c',
  'instance.c',
  'job.c',
  'monitor.c',
  'panel.c',
  'position.c',
  'stream.c',
  'supervisor.c',
  'transfer.c',
  'volume.c',
  'watch.c',
  'rt/bus.c',
  'rt/lead.c',
  'rt/mapping.c',
  'rt/mixer.c',
  'rt/play.c',
  'rt/record.c',
  'rt/rt.c',
  'rt/slot.c',
  'rt/sum.c',
  'rt/thread.c',
  'rt/tick.c',
  'rt/trace.c',
  'rt/watchdog.c',
  dependencies: [math, threads],
  link_with: dsp,
  kwargs: core_kwargs,
)
