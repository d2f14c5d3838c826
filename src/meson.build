layer_kwargs = {'c_args': strict_args, 'include_directories': includes}

# Each vector kernel is built apart, so that its instructions leak into no other code.
kernel_flags = {}
if host_machine.cpu_family() == 'x86_64'
  kernel_flags = {'avx2': ['-mavx2', '-mfma'], 'avx512': ['-mavx512f', '-mavx512bw']}
endif
kernels = []
foreach isa, flags : kernel_flags
  kernels += static_library(
    'kernels_' + isa,
    'core/kernel/@0@.c'.format(isa),
    c_args: strict_args + flags,
    include_directories: includes,
  )
endforeach

core = static_library(
  'core',
  'core/control.c',
  'core/core.c',
  'core/device.c',
  'core/engine.c',
  'core/fader.c',
  'core/grc3/filter.c',
  'core/grc3/grc3.c',
  'core/grc3/table.c',
  'core/keeper.c',
  'core/kernel/isa.c',
  'core/kernel/portable.c',
  'core/limiter.c',
  'core/log.c',
  'core/mapping.c',
  'core/meter.c',
  'core/monitor.c',
  'core/outage.c',
  'core/play.c',
  'core/power.c',
  'core/record.c',
  'core/ring.c',
  'core/router.c',
  'core/sample.c',
  'core/saved.c',
  'core/speaker.c',
  'core/standin.c',
  'core/stream.c',
  'core/suggest.c',
  'core/sum.c',
  'core/text.c',
  'core/textfile.c',
  'core/thread.c',
  'core/value.c',
  dependencies: [math, threads],
  link_with: kernels,
  # Nothing enables floating-point traps, and minding them keeps loops with a choice scalar.
  c_args: strict_args + '-fno-trapping-math',
  include_directories: includes,
)

subdir('ac97')
subdir('hw/alsa')
subdir('hw/hda')
hw = static_library(
  'hw',
  ac97_sources,
  alsa_sources,
  hda_sources,
  'hw/address.c',
  'hw/ak4531.c',
  'hw/binding.c',
  'hw/card.c',
  'hw/es1370.c',
  'hw/ich.c',
  'hw/loop.c',
  'hw/null.c',
  'hw/pump.c',
  'hw/soft.c',
  'hw/vfio.c',
  'hw/wav.c',
  dependencies: [dependency('pciaccess'), dependency('sndfile')],
  link_with: core,
  kwargs: layer_kwargs,
)

personality = static_library(
  'personality',
  'personality/default.c',
  'personality/oss/dsp.c',
  'personality/oss/dsp_buffer.c',
  'personality/oss/dsp_controls.c',
  'personality/oss/dsp_flow.c',
  'personality/oss/dsp_format.c',
  'personality/oss/dsp_map.c',
  'personality/oss/dsp_order.c',
  'personality/oss/dsp_position.c',
  'personality/oss/file.c',
  'personality/oss/info.c',
  'personality/oss/inspect.c',
  'personality/oss/legacy.c',
  'personality/oss/mixer.c',
  'personality/oss/tree.c',
  'personality/program.c',
  'personality/quota.c',
  'personality/sun/audio.c',
  'personality/sun/audioctl.c',
  'personality/sun/format.c',
  'personality/sun/gain.c',
  'personality/sun/half.c',
  'personality/sun/hardware.c',
  'personality/sun/info.c',
  'personality/sun/signals.c',
  'personality/sun/slots.c',
  'personality/sun/virtual.c',
  'personality/track.c',
  link_with: core,
  kwargs: layer_kwargs,
)

subdir('daemon')
