/*
 * The core against a model of it. Two streams take random steps, one on each channel of the card,
 * while others come and go in silence at other rates. The model keeps every frame that was written,
 * and in the end the tape must hold just those that the counters say were taken, in order.
 */
#include "stage.h"

#define SEEDS       24U
#define RUN_NS      (4 * NS_PER_S)
#define PIECE_BYTES 3000U
#define PLAYERS     2U /* the actors after these are silent, or record */
#define ACTORS      6U

static struct actor {
	struct stream *stream;
	struct stream_position seen;
	uint64_t client_bytes, mark;
	size_t taken_frames;
	enum direction direction;
	bool has_mark;

	int16_t last_number;
	/*
	 * Since the last reset: the number of each frame written. A flush takes the last ones back.
	 */
	int16_t written[STAGE_TAPE_FRAMES];
	int16_t taken[STAGE_TAPE_FRAMES]; /* before the last reset */
} actors[ACTORS];

static uint32_t seed;

static bool actor_sounds(const struct actor *actor)
{
	return actor < actors + PLAYERS;
}

static size_t actor_frame_bytes(const struct actor *actor)
{
	return pcm_frame_bytes(stream_format(actor->stream));
}

static struct stream_params params_choose(const struct actor *actor)
{
	static const enum sample_type samples[] = { SAMPLE_S16_LE, SAMPLE_S24_PACKED_LE,
						    SAMPLE_S32_LE };
	struct stream_params params = { { samples[random_between(&seed, 0, 2)], STAGE_RATE_HZ,
					  2 } };

	if (!actor_sounds(actor)) {
		params.format.rate_hz = (unsigned)random_between(&seed, RATE_MIN_HZ, 96000);
		params.format.channels = (unsigned)random_between(&seed, 1, 6);
	}
	params.buffer_bytes = random_between(&seed, pcm_frame_bytes(&params.format), 20000);
	params.start_bytes = random_between(&seed, 0, params.buffer_bytes);
	params.unheard_bytes = random_between(&seed, 0, params.buffer_bytes / 2);
	return params;
}

/* Before a reset: what the mixer took will be heard, and the rest is dropped. */
static void actor_settle(struct actor *actor)
{
	const uint64_t frames = stream_position(actor->stream).mixer_frames;

	if (actor_sounds(actor))
		memcpy(actor->taken + actor->taken_frames, actor->written,
		       frames * sizeof(int16_t));
	actor->taken_frames += actor_sounds(actor) ? frames : 0;
	actor->seen =
		(struct stream_position){ .earlier_frames = actor->seen.earlier_frames + frames,
					  .xruns = actor->seen.xruns };
	actor->client_bytes = 0;
}

static void step_close(struct actor *actor)
{
	actor_settle(actor);
	stream_close(actor->stream);
	actor->stream = NULL;
}

static void step_open(struct actor *actor)
{
	const struct stream_params params = params_choose(actor);

	actor->direction =
		actor_sounds(actor) ? DIRECTION_PLAY : random_next(&seed) % DIRECTION_COUNT;
	actor->seen = (struct stream_position){ 0 };
	actor->has_mark = false;
	assert_int_equal(stream_open(stage.device, actor->direction, &params, &actor->stream), 0);
}

/* A write may begin and end anywhere in a frame. The number is in a sample's top two bytes. */
static void step_transfer(struct actor *actor)
{
	const size_t frame_bytes = actor_frame_bytes(actor), sample_bytes = frame_bytes / 2;
	const size_t bytes = random_between(&seed, 1, PIECE_BYTES);
	const size_t room_bytes = stream_room_bytes(actor->stream);
	uint8_t piece[PIECE_BYTES] = { 0 };
	size_t done;

	for (size_t i = 0; actor_sounds(actor) && i < bytes; i++) {
		const size_t at = actor->client_bytes + i,
			     from_top = sample_bytes - at % sample_bytes;

		if (at % frame_bytes == 0)
			actor->written[at / frame_bytes] = actor->last_number =
				(int16_t)(actor->last_number % 30000 + 1);
		if (at % frame_bytes / sample_bytes == (size_t)(actor - actors) && from_top <= 2)
			piece[i] =
				(uint8_t)(actor->written[at / frame_bytes] >> 8 * (2 - from_top));
	}
	if (actor->direction == DIRECTION_RECORD) {
		actor->client_bytes += stream_read(actor->stream, piece, bytes);
		return;
	}
	done = stream_write(actor->stream, piece, bytes);
	assert_true(done == bytes || (done <= room_bytes && done + frame_bytes > room_bytes));
	actor->client_bytes += done;
}

static void step_start(struct actor *actor)
{
	assert_int_equal(stream_start(actor->stream), 0);
}

static void step_pause(struct actor *actor)
{
	stream_pause(actor->stream);
}

static void step_flush(struct actor *actor)
{
	const size_t queued_bytes = stream_queued_bytes(actor->stream);

	assert_int_equal(stream_flush(actor->stream), queued_bytes);
	actor->client_bytes += actor->direction == DIRECTION_PLAY ? -queued_bytes : queued_bytes;
	/* Flushed frames count as never written, so an older mark may now lie behind or ahead. */
	actor->has_mark = false;
}

static void step_reset(struct actor *actor)
{
	actor_settle(actor);
	stream_reset(actor->stream);
	assert_true(!actor->has_mark || stream_has_played(actor->stream, actor->mark));
}

static void step_configure(struct actor *actor)
{
	const struct stream_params params = params_choose(actor);

	actor_settle(actor);
	assert_int_equal(stream_configure(actor->stream, &params), 0);
}

static void step_post(struct actor *actor)
{
	actor->has_mark = actor->direction == DIRECTION_PLAY;
	if (actor->has_mark)
		actor->mark = stream_post(actor->stream);
}

static void actor_check(struct actor *actor)
{
	const struct stream_position at = stream_position(actor->stream);
	const uint64_t mixer_bytes = at.mixer_frames * actor_frame_bytes(actor);
	const uint64_t queued_bytes = actor->direction == DIRECTION_PLAY
					      ? at.client_bytes - mixer_bytes
					      : mixer_bytes - at.client_bytes;

	assert_int_equal(at.client_bytes, actor->client_bytes);
	assert_int_equal(at.earlier_frames, actor->seen.earlier_frames);
	assert_int_equal(stream_queued_bytes(actor->stream), queued_bytes);
	assert_true(queued_bytes <= stream_params(actor->stream)->buffer_bytes);
	assert_true(at.mixer_frames >= actor->seen.mixer_frames && at.xruns >= actor->seen.xruns);
	assert_in_range(at.heard_frames, actor->seen.heard_frames, at.mixer_frames);
	actor->seen = at;
}

static void tape_check(const struct actor *actor)
{
	size_t heard = 0;

	for (size_t frame = 0; frame < stage.play.tape_frames; frame++) {
		const int16_t sample = stage.play.tape[frame][actor - actors];

		if (sample)
			assert_int_equal(sample, actor->taken[heard++]);
	}
	assert_int_equal(heard, actor->taken_frames);
	assert_true(heard > STAGE_RATE_HZ / 10);
}

static void run_check(void)
{
	static const struct {
		void (*take)(struct actor *actor);
		unsigned below_percent;
	} steps[] = { { step_transfer, 70 },  { step_start, 86 }, { step_pause, 89 },
		      { step_post, 92 },      { step_flush, 94 }, { step_reset, 96 },
		      { step_configure, 98 }, { step_close, 100 } };
	const int64_t end_ns = stage.now_ns + RUN_NS;

	memset(actors, 0, sizeof(actors));
	while (stage.now_ns < end_ns) {
		struct actor *actor = &actors[random_next(&seed) % ACTORS];
		const unsigned percent = random_next(&seed) % 100;
		size_t i = 0;

		while (percent >= steps[i].below_percent)
			i++;
		(actor->stream ? steps[i].take : step_open)(actor);
		stage_run((int64_t)random_between(&seed, 0, 3 * NS_PER_MS));
		for (actor = actors; actor < actors + ACTORS; actor++)
			if (actor->stream)
				actor_check(actor);
	}
	for (struct actor *actor = actors; actor < actors + ACTORS; actor++)
		if (actor->stream)
			step_close(actor);
	stage_run(NS_PER_S / 2);
	assert_true(core_is_idle(stage.core));
	for (unsigned i = 0; i < PLAYERS; i++)
		tape_check(&actors[i]);
}

static void every_frame_is_accounted_for_and_no_counter_runs_backwards(void **state)
{
	for (unsigned run = 1; run <= SEEDS; run++) {
		seed = run * 2654435761U;
		assert_int_equal(stage_setup(state), 0);
		run_check();
		stage_teardown(state);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_frame_is_accounted_for_and_no_counter_runs_backwards),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
