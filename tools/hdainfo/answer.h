/* Lets a dump stand in for the codec that it describes. Any thread. */
#ifndef HDAINFO_ANSWER_H
#define HDAINFO_ANSWER_H

#include "hw/hda/board/dump.h"

/* A codec_send_fn whose context is a dump_codec. All but the read-only verbs answer 0. */
int dump_answer(void *context, uint32_t command, uint32_t *response);

#endif
