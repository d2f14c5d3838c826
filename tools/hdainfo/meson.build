# The tests' model of a codec answers from a dump too.
answer_includes = include_directories('.')
answer_sources = files('answer.c')
advice_sources = files('advice.c')
hdainfo_sources = advice_sources + answer_sources
hdainfo_sources += files('json.c', 'main.c', 'survey.c', 'text.c', 'view.c')
