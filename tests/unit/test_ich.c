/* The ICH driver's count, against a bus master that halts at its last valid piece. */
#include "fake_ac97.h"
#include "hw/pci/card.h"

#define RATE_HZ      48000U
#define PIECES       32U
#define PIECE_FRAMES 1024U
#define RING_FRAMES  ((uint64_t)PIECES * PIECE_FRAMES)
#define MIXER_BAR    0

enum {
	CURRENT = 0x4,
	LAST_VALID = 0x5,
	STATUS = 0x6,
	SAMPLES_LEFT = 0x8,
	ENGINE_BYTES = 0x10
};
enum {
	GLOBAL_STATUS = 0x30,
	CODEC_READY = 0x100,
	HALTED = 0x1
};

/* One engine runs at a time, so this stands for either. */
static struct {
	uint64_t frames;
	unsigned last_valid;
	bool is_halted;
	unsigned frames_per_read; /* it moves while the driver looks */
} master;

static struct fake fake;
static struct card the_card;
static struct device_desc device;
static int64_t now_ns;

static void master_run(uint64_t frames)
{
	now_ns += frames_to_ns(frames, RATE_HZ);
	while (frames > 0 && !master.is_halted) {
		const unsigned piece = master.frames / PIECE_FRAMES % PIECES;
		const uint64_t step = MIN(frames, PIECE_FRAMES - master.frames % PIECE_FRAMES);

		master.frames += step;
		frames -= step;
		master.is_halted = piece == master.last_valid && master.frames % PIECE_FRAMES == 0;
	}
}

uint32_t ports_read(const struct ports *ports, unsigned offset, size_t bytes)
{
	if (ports->offset == MIXER_BAR)
		return (uint32_t)fake_read(&fake, offset);
	if (offset >= 2 * ENGINE_BYTES)
		return offset == GLOBAL_STATUS ? CODEC_READY : 0;
	master_run(master.frames_per_read);
	switch (offset % ENGINE_BYTES) {
	case CURRENT:
		return master.is_halted ? master.last_valid : master.frames / PIECE_FRAMES % PIECES;
	case SAMPLES_LEFT:
		return master.is_halted ? 0 : 2 * (PIECE_FRAMES - master.frames % PIECE_FRAMES);
	case STATUS:
		return HALTED;
	default:
		return 0;
	}
}

void ports_write(const struct ports *ports, unsigned offset, size_t bytes, uint32_t value)
{
	if (ports->offset == MIXER_BAR) {
		fake_write(&fake, offset, value);
	} else if (offset < 2 * ENGINE_BYTES && offset % ENGINE_BYTES == LAST_VALID) {
		master.last_valid = value;
		master.is_halted = false;
	}
}

int vfio_find_ports(const struct vfio *vfio, unsigned index, size_t min_bytes, struct ports *ports)
{
	ports->offset = index;
	return 0;
}

int vfio_map_dma(struct vfio *vfio, size_t bytes, struct dma *dma)
{
	*dma = vfio->dmas[vfio->dma_count++] = (struct dma){ calloc(1, bytes), 0, bytes };
	return dma->memory ? 0 : -ENOMEM;
}

void vfio_power_up(const struct vfio *vfio)
{
}

void vfio_power_down(const struct vfio *vfio)
{
}

void card_release(struct card *card)
{
	while (card->vfio.dma_count > 0)
		free(card->vfio.dmas[--card->vfio.dma_count].memory);
}

static int card_attach(void **state)
{
	static const struct spec spec = { .rate_hz = RATE_HZ, .channels = 2, .bits = 16 };

	fake = (struct fake){ 0x12345678, .master_bits = 5 };
	fake_lose_power(&fake);
	return ich_attach(&spec, &the_card, &device);
}

static int card_detach(void **state)
{
	device.ops->destroy(device.driver);
	return 0;
}

static const struct engine_desc *engine_begin(enum direction direction, unsigned *lag_frames)
{
	const struct engine_desc *engine = &device.engines[direction];
	const struct engine_request request = { .format.rate_hz = RATE_HZ };
	static struct engine_setup setup;

	memset(&master, 0, sizeof(master));
	assert_int_equal(engine->ops->open(engine->engine, &request, &setup), 0);
	assert_int_equal(setup.ring_frames, RING_FRAMES);
	*lag_frames = direction == DIRECTION_RECORD ? setup.report.delay_frames : 0;
	engine->ops->start(engine->engine, now_ns);
	return engine;
}

static void assert_counts_on_after_a_halt(const struct engine_desc *engine, unsigned lag_frames)
{
	uint64_t halt_frames;

	master_run(2 * RING_FRAMES);
	assert_true(master.is_halted);
	halt_frames = master.frames;
	assert_int_equal(engine->ops->count(engine->engine, now_ns), halt_frames - lag_frames);
	master_run(100);
	assert_int_equal(engine->ops->count(engine->engine, now_ns),
			 halt_frames + 100 - lag_frames);
}

static void a_stall_is_counted_wherever_it_begins(void **state)
{
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		for (unsigned first_frames = 0; first_frames < 3 * PIECE_FRAMES; first_frames++) {
			unsigned lag_frames;
			const struct engine_desc *engine = engine_begin(direction, &lag_frames);

			master_run(first_frames);
			if (first_frames > 0)
				engine->ops->count(engine->engine, now_ns);
			assert_counts_on_after_a_halt(engine, lag_frames);
		}
	}
}

/* A reading that spans two pieces is dropped, so the stall begins at the one before. */
static void a_stall_after_a_dropped_reading_is_counted(void **state)
{
	unsigned lag_frames;
	const struct engine_desc *engine = engine_begin(DIRECTION_PLAY, &lag_frames);
	uint32_t seed = 1;

	for (unsigned i = 0; i < 2000; i++) {
		master_run(random_between(&seed, 0, RING_FRAMES / 4));
		master.frames_per_read = (unsigned)random_between(&seed, 0, PIECE_FRAMES / 2);
		engine->ops->count(engine->engine, now_ns);
		master.frames_per_read = 0;
		assert_counts_on_after_a_halt(engine, lag_frames);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_stall_is_counted_wherever_it_begins),
		cmocka_unit_test(a_stall_after_a_dropped_reading_is_counted),
	};

	return cmocka_run_group_tests(tests, card_attach, card_detach);
}
