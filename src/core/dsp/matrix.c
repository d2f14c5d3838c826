/*
 * Builds and applies routes. Every source channel reaches a destination, unless a recording client
 * has asked for speakers that are nowhere near it.
 */
#include "matrix.h"

#include <assert.h>

#define HALF_POWER 0.70710678F

/* Returns -1 if the map lacks the speaker. */
static int speaker_index(const struct channel_map *map, unsigned speaker)
{
	for (unsigned index = 0; index < map->channels; index++)
		if (map->speakers[index] == speaker)
			return (int)index;
	return -1;
}

static void route_add(struct matrix *matrix, unsigned from, int to, float weight)
{
	assert(matrix->route_count < ROUTES_MAX);
	if (to >= 0)
		matrix->routes[matrix->route_count++] = (struct route){ .from = (uint8_t)from,
									.to = (uint8_t)to,
									.weight = weight };
}

/* Sends a channel to its speaker or, failing that, to the nearest on the same side. */
static void channel_place(struct matrix *matrix, unsigned from, unsigned speaker,
			  const struct channel_map *to)
{
	const enum side side = speaker_side(speaker);
	const bool is_front = speaker <= SPEAKER_RIGHT;
	const int own = speaker_index(to, speaker);
	const bool stays_behind =
		speaker >= SPEAKER_SURROUND_LEFT && speaker_index(to, SPEAKER_SURROUND_LEFT) >= 0;
	const unsigned left = stays_behind ? SPEAKER_SURROUND_LEFT : SPEAKER_LEFT;

	if (to->channels == 1) {
		route_add(matrix, from, 0, is_front ? 1 : HALF_POWER);
	} else if (own >= 0) {
		route_add(matrix, from, own, 1);
	} else if (side == SIDE_MIDDLE) {
		float weight = speaker == SPEAKER_CENTRE ? HALF_POWER : HALF_POWER * HALF_POWER;

		route_add(matrix, from, speaker_index(to, left), weight);
		route_add(matrix, from, speaker_index(to, left + 1), weight);
	} else {
		route_add(matrix, from, speaker_index(to, left + side), HALF_POWER);
	}
}

/* Scales a down-mix so that it cannot overload, and keeps the balance between its speakers. */
static void matrix_normalise(struct matrix *matrix)
{
	float sums[CHANNELS_MAX] = { 0 }, largest = 1;

	for (unsigned i = 0; i < matrix->route_count; i++) {
		sums[matrix->routes[i].to] += matrix->routes[i].weight;
		largest = MAX(largest, sums[matrix->routes[i].to]);
	}
	for (unsigned i = 0; i < matrix->route_count; i++)
		matrix->routes[i].weight /= largest;
}

void matrix_init(struct matrix *matrix, const struct channel_map *client,
		 const struct channel_map *device, enum direction direction)
{
	const struct channel_map *from = direction == DIRECTION_PLAY ? client : device;
	const struct channel_map *to = direction == DIRECTION_PLAY ? device : client;
	/* A mono client has no speaker of its own, and takes the levels of the other end's. */
	const bool levels_at_source = (direction == DIRECTION_PLAY) != (client->channels == 1);

	*matrix = (struct matrix){ 0 };
	if (from->channels == 1) {
		route_add(matrix, 0, speaker_index(to, SPEAKER_LEFT), 1);
		route_add(matrix, 0, speaker_index(to, SPEAKER_RIGHT), 1);
	} else {
		for (unsigned i = 0; i < from->channels; i++)
			channel_place(matrix, i, from->speakers[i], to);
	}
	matrix_normalise(matrix);

	matrix->is_straight = matrix->route_count == to->channels;
	for (unsigned i = 0; i < matrix->route_count; i++) {
		struct route *route = &matrix->routes[i];

		route->speaker =
			levels_at_source ? from->speakers[route->from] : to->speakers[route->to];
		route->gain = route->target = route->weight;
		matrix->is_straight &= route->from == route->to && route->weight == 1;
	}
	matrix->is_identity = matrix->is_straight;
}

void matrix_set_gains(struct matrix *matrix, const float gains[SPEAKER_COUNT], size_t ramp_frames)
{
	bool has_moved = false;

	matrix->is_identity = matrix->is_straight;
	for (unsigned i = 0; i < matrix->route_count; i++) {
		struct route *route = &matrix->routes[i];
		const float gain = gains[route->speaker];

		route->target = route->weight * gain;
		if (ramp_frames == 0)
			route->gain = route->target;
		has_moved |= route->gain != route->target;
		matrix->is_identity &= gain == 1;
	}
	matrix->ramp_left_frames = has_moved ? ramp_frames : 0;
}

static inline void strided_add(float *restrict out, const float *restrict in, size_t stride,
			       float gain, size_t frames)
{
	for (size_t i = 0; i < frames; i++)
		out[i] += in[i * stride] * gain;
}

void matrix_mix(struct matrix *matrix, struct samples in, struct block *out, size_t first_frame,
		size_t frames)
{
	const size_t ramped = MIN(frames, matrix->ramp_left_frames);

	for (unsigned r = 0; r < matrix->route_count; r++) {
		struct route *route = &matrix->routes[r];
		const float *from = in.first + route->from * in.channel_stride;
		float *to = out->planes[route->to] + first_frame;

		for (size_t i = 0; i < ramped; i++, from += in.frame_stride) {
			size_t left = matrix->ramp_left_frames - i;

			route->gain += (route->target - route->gain) / (float)left;
			*to++ += *from * route->gain;
		}
		/* The compiler vectorises the strides that it can see. */
		if (in.frame_stride == 1)
			strided_add(to, from, 1, route->target, frames - ramped);
		else if (in.frame_stride == 2)
			strided_add(to, from, 2, route->target, frames - ramped);
		else
			strided_add(to, from, in.frame_stride, route->target, frames - ramped);
	}
	matrix->ramp_left_frames -= ramped;
}
