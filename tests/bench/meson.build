# tools/bench drives these.
peers = []
has_peers = true
foreach name : ['soxr', 'speexdsp', 'samplerate']
  peers += dependency(name, required: get_option('benchmarks'))
  has_peers = has_peers and peers[-1].found()
endforeach

if has_peers
  executable(
    'bench_mixer',
    'converters.c',
    'mixer.c',
    '../unit/tone.c',
    dependencies: [peers, math],
    include_directories: includes,
    link_with: [hw, core],
  )
  executable('bench_clients', 'clients.c', dependencies: [math, threads], include_directories: includes)
endif

if has_peers and pipewire.found()
  foreach name : ['native', 'sink']
    executable('bench_' + name, name + '.c', dependencies: [math, pipewire], include_directories: includes)
  endforeach
endif
