/*
 * Any sequence of calls by two users on the nodes of both APIs, with time passing and a card that
 * freezes. Under MemorySanitizer it also finds any uninitialised byte in a reply.
 */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/boomer.h>
#include <sys/stat.h>
#include <unistd.h>

#include "boomer/core.h"
#include "boomer/spec.h"
#include "core/fallback.h"
#include "daemon/fuse/argument.h"
#include "fuzz.h"
#include "personality/oss/dsp.h"
#include "personality/oss/oss.h"
#include "personality/session/default.h"
#include "personality/sun/state.h"
#include "personality/sun/sun.h"
#include "typed.h"

#if defined(__has_feature)
#if __has_feature(memory_sanitizer)
#include <sanitizer/msan_interface.h>
#define REPLY_CHECK __msan_check_mem_is_initialized

/* The sanitizer does not know libc's. */
void explicit_bzero(void *memory, size_t bytes)
{
	memset(memory, 0, bytes);
}
#endif
#endif
#ifndef REPLY_CHECK
#define REPLY_CHECK(data, bytes) (void)(bytes)
#endif

#define FILES       6
#define NUMBERS_MAX 512
#define FRESH_BYTES 64U
#define TICKS_MAX   400 /* for one input, to keep it quick */

typedef int handler_fn(void *file, struct request *request);

static struct client {
	const struct node_ops *ops; /* NULL while it is closed */
	void *file;
	int flags;
	handler_fn *handler; /* of the call in hand, or NULL */
	struct request request;
	size_t out_bytes;
} clients[FILES];

static const struct node_ops *const nodes[] = { &oss_dsp_ops, &oss_mixer_ops, &sun_audio_ops,
						&sun_control_ops };
static unsigned numbers[NUMBERS_MAX], number_count, ticks_left;
static struct fallback engines[3];
static struct core *core;
static int64_t now_ns;
static bool is_frozen;
static uint64_t ipc_namespace;

static int64_t clock_ns(void)
{
	return now_ns;
}

static uint64_t card_count(void *engine, int64_t at_ns)
{
	return is_frozen ? ((struct fallback *)engine)->count_frames
			 : fallback_ops.count(engine, at_ns);
}

/* Unlike the fallback clock that it is made of, it is watched, and a frozen one does not open. */
static int card_open(void *engine, const struct engine_request *request, struct engine_setup *setup)
{
	const int error = is_frozen ? -EIO : fallback_ops.open(engine, request, setup);

	setup->may_pause = false;
	return error;
}

static void card_rest(void *driver)
{
}

static int card_wake(void *driver)
{
	return 0;
}

static int card_control_write(const struct control_desc *control, unsigned value)
{
	REQUIRE(control->type != CONTROL_CHOICE || value < control->choice_count);
	return 0;
}

static void world_create(void)
{
	static const struct device_ops ops = { .power_down = card_rest,
					       .power_up = card_wake,
					       .destroy = card_rest };
	static const struct control_desc controls[] = {
		{ CONTROL_VOLUME, "", CONTROL_STEREO, .top_step = 31, .write = card_control_write },
		{ CONTROL_RECORD_SOURCE, "", CONTROL_CHOICE, .write = card_control_write,
		  .choice_count = 2, .choices = { PORT_MIC, PORT_LINE_IN } },
		{ CONTROL_PLAY_TARGET, "", CONTROL_CHOICE, .write = card_control_write,
		  .choice_count = 3, .choices = { PORT_ALL, PORT_SPEAKER, PORT_HEADPHONES } },
		{ PORT_MIC CONTROL_MONITOR_SUFFIX, "", CONTROL_SWITCH,
		  .write = card_control_write },
	};
	static const struct spec loop = { &loop_kind, .rate_hz = 8000, .channels = 4, .bits = 24,
					  .follows_rate = true };
	static struct engine_ops engine_ops;
	static const struct device_desc card = {
		.name = "card",
		.ops = &ops,
		.controls = controls,
		.control_count = ARRAY_SIZE(controls),
		.engine_count = ARRAY_SIZE(engines),
		.engines = {
			{ DIRECTION_PLAY, false, &engine_ops, &engines[0], { SAMPLE_S16_LE, 8000, 2 } },
			{ DIRECTION_RECORD, false, &engine_ops, &engines[1], { SAMPLE_S16_LE, 8000, 2 } },
			{ DIRECTION_PLAY, false, &engine_ops, &engines[2], { SAMPLE_AC3, 48000, 2 } },
		},
	};

	engine_ops = fallback_ops;
	engine_ops.open = card_open;
	engine_ops.count = card_count;
	for (size_t i = 0; i < ARRAY_SIZE(engines); i++)
		engines[i].desc = &card.engines[i];
	now_ns = NS_PER_S;
	is_frozen = false;
	ticks_left = TICKS_MAX;
	REQUIRE(core_create(&(struct core_config){ 16 * NS_PER_MS, clock_ns }, &core) == 0);
	REQUIRE(device_register(core, &card) == 0 && device_create(core, &loop) == 0);
}

static void call_end(struct client *client)
{
	free(client->request.data);
	client->request.data = NULL;
	client->handler = NULL;
}

static void call_try(struct client *client)
{
	struct request *request = &client->request;
	const size_t bytes = request->bytes;
	const int result = client->handler(client->file, request);

	REQUIRE(request->bytes <= bytes && request->done_bytes <= bytes);
	request->is_retry = true;
	if (request_waits(result))
		return;
	REQUIRE(result > -4096);
	REPLY_CHECK(request->data, request->done_bytes);
	if (result >= 0)
		REPLY_CHECK(request->data, MIN(client->out_bytes, request->bytes));
	if (result >= 0)
		typed_answer_check(request->number, request->data);
	call_end(client);
}

static void world_settle(void)
{
	for (struct client *client = clients; client < clients + FILES; client++) {
		if (client->handler)
			call_try(client);
		if (client->ops && client->ops->settle)
			client->ops->settle(client->file);
	}
}

/* Only this process can be signalled: the other user's has no id. */
static struct request request_make(unsigned bits)
{
	return (struct request){ .thread_id = bits & 1 ? 0 : getpid(),
				 .uid = bits & 1 ? 60001 : geteuid(),
				 .flags = bits & 2 ? O_NONBLOCK : 0,
				 .is_32_bit = bits & 4,
				 .is_signalled = bits & 8 };
}

/* The call that was in hand is given up, as after a signal. Its memory has no byte to spare. */
static void call_prepare(struct client *client, handler_fn *handler, unsigned bits, size_t bytes)
{
	call_end(client);
	client->handler = handler;
	client->out_bytes = 0;
	client->request = request_make(bits);
	client->request.flags |= client->flags;
	client->request.bytes = bytes;
	client->request.data = calloc(MAX(bytes, 1), 1);
}

static void client_close(struct client *client, struct input *input)
{
	call_end(client);
	client->ops->drain(client->file, &(struct request){ 0 });
	client->ops->close(client->file);
	client->ops = NULL;
}

static void client_open(struct client *client, unsigned bits)
{
	/* A duplex /dev/audio has the most states, since it takes both APIs in both directions. */
	const bool is_duplex_audio = bits >> 7;
	const struct node_ops *ops =
		is_duplex_audio ? &sun_audio_ops : nodes[bits % ARRAY_SIZE(nodes)];
	struct request request = request_make(bits >> 2 & 1);
	struct device *device = core_device(core, bits >> 3 & 1);

	request.flags = client->flags =
		(is_duplex_audio ? 0 : (int)(bits >> 4 & O_ACCMODE)) ^ O_RDWR;
	request.is_on_default_node = bits >> 6 & 1;
	if (request.is_on_default_node)
		device = default_device(device, request.uid);
	if (ops->open(device, &request, &client->file) == 0)
		client->ops = ops;
}

static void client_transfer(struct client *client, struct input *input)
{
	const unsigned bits = input_number(input, 1);
	const size_t bytes = input_number(input, 2) + 1;

	call_prepare(client, bits & 16 ? client->ops->read : client->ops->write, bits, bytes);
	memset(client->request.data, (int)input_number(input, 1), bytes);
}

/* Returns how many bytes go in, or -1 if the node does not know the number. */
static ssize_t ioctl_prepare(struct client *client, unsigned number, unsigned bits)
{
	const struct ioctl *ioctl = client->ops->ioctl_find(number);
	struct argument argument;
	char *data;

	if (!ioctl)
		return -1;
	argument_locate(ioctl, number, NULL, bits & 4, NULL, 0, &argument);
	call_prepare(client, ioctl->handle, bits, argument.own_bytes + ioctl->pointee_bytes);
	data = client->request.data;
	memset(data, bits & 16 ? 0xff : 0, argument.in_bytes);
	memset(data + argument.own_bytes, bits & 16 ? 0xff : 0, ioctl->pointee_bytes);
	client->request.number = number;
	client->request.pointee = data + argument.own_bytes;
	client->out_bytes = argument.out_bytes + ioctl->pointee_bytes;
	return (ssize_t)(argument.in_bytes + ioctl->pointee_bytes);
}

/* No input could guess it, and without it nothing is ever mapped. */
static void namespace_fill(struct request *request)
{
	if (request->number == BOOMER_MAP || request->number == BOOMER_MAP_ANNOUNCE)
		memcpy(request->data, &ipc_namespace, sizeof(ipc_namespace));
}

/* The argument is all zeros or all ones, but for the words that the input names. */
static void client_ioctl(struct client *client, struct input *input)
{
	const unsigned number = numbers[input_number(input, 1) % number_count];
	const unsigned bits = input_number(input, 1);
	const ssize_t in_bytes = ioctl_prepare(client, number, bits);

	if (in_bytes < 0)
		return;
	for (unsigned words = bits >> 5; words > 0; words--) {
		const size_t offset = sizeof(uint32_t) * input_number(input, 1);
		const uint32_t word = input_number(input, sizeof(word));

		client->request.value = word;
		if (offset + sizeof(word) <= (size_t)in_bytes)
			memcpy((char *)client->request.data + offset, &word, sizeof(word));
	}
	namespace_fill(&client->request);
}

static void client_send(struct client *client, struct typed_ioctl call, struct input *input)
{
	const ssize_t in_bytes = ioctl_prepare(client, call.number, input_number(input, 1));

	if (in_bytes < 0)
		return;
	memcpy(client->request.data, &call.argument, (size_t)in_bytes);
	namespace_fill(&client->request);
}

static void client_set_oss(struct client *client, struct input *input)
{
	client_send(client, typed_oss_setting(input), input);
}

static void client_set_sun(struct client *client, struct input *input)
{
	client_send(client, typed_sun_setting(input), input);
}

/* All of them in a row, so that a bad state is seen by whichever one can show it. */
static void client_query(struct client *client, struct input *input)
{
	for (unsigned i = 0; i < typed_query_count; i++)
		if (ioctl_prepare(client, typed_queries[i], 0) >= 0)
			call_try(client);
}

static void client_poll(struct client *client, struct input *input)
{
	client->ops->poll(client->file, input_number(input, 1));
}

static void client_write_empty(struct client *client, struct input *input)
{
	if (client->ops->write_empty)
		client->ops->write_empty(client->file, input_number(input, 1) + 1);
}

static void time_pass(struct client *client, struct input *input)
{
	const unsigned bits = input_number(input, 1);

	is_frozen = bits >> 6 == 3;
	for (unsigned ticks = bits % 16 + 1; ticks > 0 && ticks_left > 0; ticks--, ticks_left--) {
		now_ns += (bits & 16 ? 90 : 4) * NS_PER_MS;
		core_tick(core);
		/* Left out, it makes the card's driver slow. */
		if (!(bits & 32) || ticks == 1)
			core_service(core);
		world_settle();
	}
}

static void input_run(struct input input)
{
	static void (*const steps[])(struct client *, struct input *) = {
		client_ioctl,   client_ioctl,   client_ioctl,       client_set_oss,
		client_set_oss, client_set_oss, client_set_sun,     client_set_sun,
		client_query,   client_query,   client_transfer,    client_transfer,
		time_pass,      client_poll,    client_write_empty, client_close,
	};

	/* Most calls go to one file, since the deep states take many calls to reach. */
	static const uint8_t files[] = { 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 3, 4, 5 };

	world_create();
	while (input.bytes > 0) {
		const unsigned choice = input_number(&input, 1);
		struct client *client = &clients[files[choice / ARRAY_SIZE(steps)]];

		if (client->ops)
			steps[choice % ARRAY_SIZE(steps)](client, &input);
		else
			client_open(client, input_number(&input, 1));
		world_settle();
	}
	for (struct client *client = clients; client < clients + FILES; client++)
		if (client->ops)
			client_close(client, &input);
	REQUIRE(!track_next(NULL));
	defaults_clear();
	core_destroy(core);
}

static void numbers_list(void)
{
	static const struct ioctl others[] = { { AUDIO_DRAIN, dsp_drain },
					       { AUDIO_WRITE_EOF, dsp_drain },
					       { 0 } };
	static const struct ioctl *const tables[] = {
		dsp_buffer_ioctls,
		dsp_control_ioctls,
		dsp_flow_ioctls,
		dsp_format_ioctls,
		dsp_map_ioctls,
		dsp_order_ioctls,
		dsp_position_ioctls,
		info_ioctls,
		inspect_ioctls,
		legacy_ioctls,
		tree_ioctls,
		sun_info_ioctls,
		sun_mixer_ioctls,
		sun_panel_ioctls,
		sun_queue_ioctls,
		sun_signal_ioctls,
		others,
	};

	for (size_t i = 0; i < ARRAY_SIZE(tables); i++)
		for (const struct ioctl *ioctl = tables[i]; ioctl->handle; ioctl++)
			numbers[number_count++] = ioctl->number;
	for (unsigned channel = 0; channel < SOUND_MIXER_NRDEVICES; channel++) {
		numbers[number_count++] = MIXER_READ(channel);
		numbers[number_count++] = MIXER_WRITE(channel);
	}
	REQUIRE(number_count <= UINT8_MAX + 1);
}

/* Every ioctl on every node, beside a stream, so that even the shortest run leaves none out. */
static void ioctls_sweep(void)
{
	for (unsigned node = 0; node < ARRAY_SIZE(nodes); node++) {
		for (unsigned index = 0; index < number_count; index++) {
			const uint8_t steps[] = { 16, 0, 0,     node,   0, index, 0, 0, index,
						  16, 0, index, 1 << 5, 1, 1,     0, 0, 0 };

			input_run((struct input){ steps, sizeof(steps) });
		}
	}
}

/*
 * libFuzzer's own mutations mostly repeat bytes that it has, and so the same few values. Every
 * other mutation here inserts a run of fresh random bytes, which reads as a few calls with typed
 * values.
 */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t bytes, size_t max_bytes, unsigned seed)
{
	const size_t offset = (size_t)rand_r(&seed) % (bytes + 1);
	const size_t run_bytes = MIN(FRESH_BYTES, max_bytes - MIN(bytes, max_bytes));

	if (rand_r(&seed) % 2 || run_bytes == 0)
		return LLVMFuzzerMutate(data, bytes, max_bytes);
	memmove(data + offset + run_bytes, data + offset, bytes - offset);
	for (size_t i = 0; i < run_bytes; i++)
		data[offset + i] = (uint8_t)rand_r(&seed);
	return bytes + run_bytes;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	struct stat own = { 0 };

	if (number_count == 0) {
		signal(SIGPOLL, SIG_IGN);
		REQUIRE(stat("/proc/self/ns/ipc", &own) == 0);
		ipc_namespace = own.st_ino;
		numbers_list();
		ioctls_sweep();
	}
	input_run((struct input){ data, bytes });
	return 0;
}
