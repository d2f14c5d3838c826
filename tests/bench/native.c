/*
 * Plays the sound of stairs.h as a native PipeWire program does, and prints what it knew of each
 * step. PipeWire's real-time thread makes the sound as each cycle asks for it, so there is no
 * buffer.
 */
#include <err.h>
#include <pipewire/pipewire.h>
#include <spa/param/audio/format-utils.h>

#include "stairs.h"

#define POD_BYTES 1024

struct player {
	struct pw_main_loop *loop;
	struct pw_stream *stream;
	struct step_sent steps[STAIRS_STEPS];
	unsigned done_frames;
};

/* Of the steps that begin within the next `frames`. */
static void steps_note(struct player *player, unsigned frames)
{
	const unsigned first_frame = player->done_frames;
	struct pw_time time;

	pw_stream_get_time_n(player->stream, &time, sizeof(time));
	for (unsigned step = (first_frame + STAIRS_STEP_FRAMES - 1) / STAIRS_STEP_FRAMES;
	     step < STAIRS_STEPS && step * STAIRS_STEP_FRAMES < first_frame + frames; step++) {
		const uint64_t ahead_frames =
			time.buffered + (step * STAIRS_STEP_FRAMES - first_frame);

		player->steps[step] = (struct step_sent){
			monotonic_ns(), time.now + time.delay * NS_PER_S / MAX(time.rate.denom, 1) +
						frames_to_ns(ahead_frames, STAIRS_RATE_HZ)
		};
	}
}

static void player_process(void *argument)
{
	struct player *player = argument;
	struct pw_buffer *buffer = pw_stream_dequeue_buffer(player->stream);
	struct spa_data *data;
	unsigned frames;

	if (!buffer)
		return;
	data = &buffer->buffer->datas[0];
	frames = (unsigned)MIN(buffer->requested ? buffer->requested : STAIRS_PIECE_FRAMES,
			       data->maxsize / STAIRS_FRAME_BYTES);
	stairs_fill(data->data, player->done_frames, frames);
	steps_note(player, frames);
	*data->chunk = (struct spa_chunk){ 0, frames * STAIRS_FRAME_BYTES, STAIRS_FRAME_BYTES };
	pw_stream_queue_buffer(player->stream, buffer);
	player->done_frames += frames;
	if (player->done_frames >= STAIRS_FRAMES)
		pw_main_loop_quit(player->loop);
}

int main(void)
{
	static const struct pw_stream_events events = { PW_VERSION_STREAM_EVENTS,
							.process = player_process };
	static struct player player;
	struct spa_audio_info_raw format = {
		.format = SPA_AUDIO_FORMAT_S16,
		.rate = STAIRS_RATE_HZ,
		.channels = 2,
		.position = { SPA_AUDIO_CHANNEL_FL, SPA_AUDIO_CHANNEL_FR },
	};
	uint8_t pod[POD_BYTES];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(pod, sizeof(pod));
	const struct spa_pod *offer =
		spa_format_audio_raw_build(&builder, SPA_PARAM_EnumFormat, &format);
	struct pw_properties *properties;

	pw_init(NULL, NULL);
	properties = pw_properties_new(PW_KEY_MEDIA_TYPE, "Audio", PW_KEY_MEDIA_CATEGORY,
				       "Playback", NULL);
	if (!properties || !(player.loop = pw_main_loop_new(NULL)))
		err(1, "cannot start");
	pw_properties_setf(properties, PW_KEY_NODE_LATENCY, "%u/%u", STAIRS_PIECE_FRAMES,
			   STAIRS_RATE_HZ);
	player.stream = pw_stream_new_simple(pw_main_loop_get_loop(player.loop), "stairs",
					     properties, &events, &player);
	if (!player.stream ||
	    pw_stream_connect(player.stream, PW_DIRECTION_OUTPUT, PW_ID_ANY,
			      PW_STREAM_FLAG_AUTOCONNECT | PW_STREAM_FLAG_MAP_BUFFERS |
				      PW_STREAM_FLAG_RT_PROCESS,
			      &offer, 1) < 0)
		errx(1, "cannot connect to PipeWire");
	pw_main_loop_run(player.loop);
	pw_stream_destroy(player.stream);
	stairs_print(player.steps);
	return 0;
}
