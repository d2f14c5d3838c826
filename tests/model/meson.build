# The driver's own sources, built against the model in place of a card.
model_kwargs = {
  'c_args': [
    '-DHDA_MODEL',
    '-DBOARDS_FOLDER="@0@"'.format(meson.current_source_dir() / 'boards'),
    # Fortified, poll() has another name, which the linker would not redirect.
    '-U_FORTIFY_SOURCE',
  ],
  'dependencies': [cmocka, math, threads],
  'include_directories': [includes, answer_includes, include_directories('..')],
}
model = static_library(
  'model',
  'bench.c',
  'codec.c',
  'controller.c',
  'machine.c',
  'signal.c',
  'stream.c',
  answer_sources,
  hda_sources,
  '../../src/hw/pci/address.c',
  kwargs: model_kwargs,
)

corpus = get_option('codec_corpus')
foreach name : ['board', 'card', 'corpus', 'link', 'play', 'record', 'strictness']
  program = executable(
    'test_' + name,
    'test_@0@.c'.format(name),
    link_args: '-Wl,--wrap=clock_gettime,--wrap=nanosleep,--wrap=poll',
    link_with: [model, unit_support, core],
    kwargs: model_kwargs,
  )
  if name != 'corpus'
    test('model_' + name, program, kwargs: tap)
  elif corpus != ''
    test('model_corpus', program, args: meson.project_source_root() / corpus, kwargs: tap)
  endif
endforeach
