/* The controller's registers, its reset, and the ways that verbs and responses take. */
#include <string.h>

#include "hardware.h"
#include "hw/hda/registers.h"

#define RESET_HOLD_NS   (100 * NS_PER_US)
#define ENUMERATION_NS  (521 * NS_PER_US) /* 25 frames */
#define WALL_CLOCK_HZ   24000000U
#define UNSOLICITED_BIT 0x10U

struct rule {
	unsigned offset, bytes;
	uint64_t initial, writable, cleared_by_one;
	bool needs_halt; /* it may not change while its engine runs */
};

#define ALIGNED_128 (~UINT64_C(0x7f))

static const struct rule global_rules[] = {
	{ AT_GCAP, 2, (MODEL_STREAMS - MODEL_INPUTS) << 12 | MODEL_INPUTS << 8 | 1 },
	{ AT_VERSION, 2, 0x0100 },
	{ AT_PAYLOADS, 4, 0x001d003c },
	{ AT_GCTL, 4, 0, BIT_CRST | BIT_UNSOL },
	{ AT_WAKEEN, 2, 0, 0x7fff },
	{ AT_STATESTS, 2, 0, 0, 0x7fff },
	{ AT_INTCTL, 4, 0, BIT_GIS | BIT_CIS | 0xff },
	{ AT_SSYNC, 4, 0, 0xff },
	{ AT_CORBBASE, 8, 0, ALIGNED_128, 0, true },
	{ AT_CORBWP, 2, 0, 0xff },
	{ AT_CORBRP, 2, 0, BIT_POINTER_RESET, 0, true },
	{ AT_CORBCTL, 1, 0, 0x03 },
	{ AT_CORBSIZE, 1, 0x70, 0x03, 0, true },
	{ AT_RIRBBASE, 8, 0, ALIGNED_128, 0, true },
	{ AT_RIRBWP, 2, 0, BIT_POINTER_RESET, 0, true },
	{ AT_RINTCNT, 2, 0, 0xff },
	{ AT_RIRBCTL, 1, 0, 0x07 },
	{ AT_RIRBSTS, 1, 0, 0, BIT_RINTFL | BIT_RIRBOIS },
	{ AT_RIRBSIZE, 1, 0x70, 0x03, 0, true },
	{ AT_ICOI, 4, 0, 0xffffffff },
	{ AT_ICIS, 2, 0, BIT_ICB, BIT_IRV },
	{ AT_DPBASE, 8, 0, ALIGNED_128 | BIT_POSITIONS_ON },
	{ 0 },
};

static const struct rule stream_rules[] = {
	{ AT_SDCTL, 1, 0, 0x1f },
	{ AT_SDTAG, 1, 0, 0xff, 0, true },
	{ AT_SDSTS, 1, 0, 0, BITS_STREAM_EVENTS },
	{ AT_SDCBL, 4, 0, 0xffffffff, 0, true },
	{ AT_SDLVI, 2, 0, 0xff, 0, true },
	{ AT_SDFIFOS, 2, 0xbf },
	{ AT_SDFMT, 2, 0, 0x7f7f, 0, true },
	{ AT_SDBDP, 8, 0, ALIGNED_128, 0, true },
	{ 0 },
};

static uint64_t get(unsigned offset, size_t bytes)
{
	return bytes_get(model.registers + offset, bytes);
}

static void put(unsigned offset, size_t bytes, uint64_t value)
{
	bytes_put(model.registers + offset, bytes, value);
}

static void rules_reset(const struct rule *rule, uint8_t *base)
{
	for (; rule->bytes; rule++)
		bytes_put(base + rule->offset, rule->bytes, rule->initial);
}

static void stream_clear(unsigned index)
{
	memset(stream_registers(index), 0, STREAM_BYTES);
	rules_reset(stream_rules, stream_registers(index));
	model.streams[index] = (struct model_stream){ 0 };
}

void model_controller_reset(void)
{
	memset(model.registers, 0, sizeof(model.registers));
	rules_reset(global_rules, model.registers);
	put(AT_EM4L, 4, UINT32_MAX);
	if (model.faults.has_small_rings)
		model.registers[AT_CORBSIZE] = model.registers[AT_RIRBSIZE] = 0x30;
	for (unsigned i = 0; i < MODEL_STREAMS; i++)
		stream_clear(i);
	for (unsigned address = 0; address < MODEL_CODECS; address++)
		if (model.codecs[address].dump)
			model_codec_reset(&model.codecs[address]);
	model.are_codecs_up = false;
	model.unreported_responses = 0;
	model.reset_changed_ns = model_link_ns();
	model_update_interrupt();
}

void model_update_interrupt(void)
{
	const uint64_t enabled = get(AT_INTCTL, 4);
	uint32_t status = 0;

	for (unsigned i = 0; i < MODEL_STREAMS; i++)
		if (stream_registers(i)[AT_SDSTS] & stream_registers(i)[AT_SDCTL] &
		    BITS_STREAM_EVENTS)
			status |= 1U << i;
	if (get(AT_RIRBSTS, 1) & get(AT_RIRBCTL, 1) || get(AT_STATESTS, 2) & get(AT_WAKEEN, 2))
		status |= BIT_CIS;
	put(AT_INTSTS, 4, status ? status | BIT_GIS : 0);
	model_drive_interrupt(enabled & BIT_GIS && enabled & status);
}

static unsigned ring_entries(unsigned size_offset)
{
	static const unsigned entries[] = { 2, 16, 256, 2 };
	const unsigned size = model.registers[size_offset];

	if (!(size & 0x10U << (size & 3)))
		model_violation("a ring has a size that is not on offer");
	return entries[size & 3];
}

static void response_store(uint32_t response, uint32_t source)
{
	uint64_t index;
	uint8_t *entry;

	if (!(get(AT_RIRBCTL, 1) & BIT_RUN)) {
		model.registers[AT_RIRBSTS] |= BIT_RIRBOIS;
		return;
	}
	index = (get(AT_RIRBWP, 1) + 1) % ring_entries(AT_RIRBSIZE);
	entry = model_memory(get(AT_RIRBBASE, 8) + 8 * index, 8);
	if (entry)
		bytes_put(entry, 8, (uint64_t)source << 32 | response);
	put(AT_RIRBWP, 1, index);
	model.unreported_responses++;
}

/* The link has a frame without a response, which interrupts however few came before it. */
static void responses_report(void)
{
	if (model.unreported_responses > 0 && get(AT_RIRBCTL, 1) & BIT_RINTFL)
		model.registers[AT_RIRBSTS] |= BIT_RINTFL;
	model.unreported_responses = 0;
	model_update_interrupt();
}

void model_send_unsolicited(unsigned address, uint32_t response)
{
	if (model.is_in_d3 || !(get(AT_GCTL, 4) & BIT_UNSOL))
		return;
	response_store(response, address | UNSOLICITED_BIT);
	responses_report();
}

static bool verb_deliver(uint32_t command, uint32_t *response)
{
	const unsigned address = command >> 28;

	if (!model.are_codecs_up)
		model_violation("a verb is sent before the codecs have their addresses");
	if (!model.are_codecs_up || address >= MODEL_CODECS || !model.codecs[address].dump ||
	    model.codecs[address].is_silent)
		return false;
	*response = model_codec_execute(&model.codecs[address], command);
	return true;
}

static void corb_run(void)
{
	while (!model.faults.has_dead_corb && get(AT_CORBCTL, 1) & BIT_RUN &&
	       get(AT_CORBRP, 2) != get(AT_CORBWP, 1) % ring_entries(AT_CORBSIZE)) {
		const uint64_t index = (get(AT_CORBRP, 1) + 1) % ring_entries(AT_CORBSIZE);
		const uint8_t *entry = model_memory(get(AT_CORBBASE, 8) + 4 * index, 4);
		uint32_t command, response;

		if (get(AT_CORBRP, 2) & BIT_POINTER_RESET)
			model_violation("the CORB runs with its read pointer in reset");
		put(AT_CORBRP, 2, index);
		if (!entry)
			continue;
		command = (uint32_t)bytes_get(entry, 4);
		model.ring_verbs++;
		if (verb_deliver(command, &response))
			response_store(response, command >> 28);
	}
}

/* It stays busy for a codec that does not answer, until the driver clears the bit. */
static void immediate_run(void)
{
	uint32_t response;

	if (get(AT_CORBCTL, 1) & BIT_RUN)
		model_violation("an immediate command is sent while the CORB runs");
	model.immediate_verbs++;
	if (model.faults.needs_rirb && !(get(AT_RIRBCTL, 1) & BIT_RUN))
		return;
	if (!verb_deliver((uint32_t)get(AT_ICOI, 4), &response))
		return;
	put(AT_ICII, 4, response);
	put(AT_ICIS, 2, BIT_IRV);
}

static void link_enter_reset(void)
{
	bool is_busy = (get(AT_CORBCTL, 1) | get(AT_RIRBCTL, 1)) & BIT_RUN;

	for (unsigned i = 0; i < MODEL_STREAMS; i++)
		is_busy |= model.streams[i].is_running;
	if (is_busy)
		model_violation("the link is reset while DMA runs");
	model_controller_reset();
}

static void link_leave_reset(void)
{
	if (model_link_ns() - model.reset_changed_ns < RESET_HOLD_NS)
		model_violation("the link is held in reset for less than 100 us");
	model.reset_changed_ns = model_link_ns();
}

static void link_follow_clock(void)
{
	const int64_t up_ns = model_link_ns() - model.reset_changed_ns;

	if (!(get(AT_GCTL, 4) & BIT_CRST))
		return;
	put(AT_WALCLK, 4, ns_to_frames(up_ns, WALL_CLOCK_HZ));
	if (model.are_codecs_up || up_ns < ENUMERATION_NS)
		return;
	model.are_codecs_up = true;
	for (unsigned address = 0; address < MODEL_CODECS; address++)
		if (model.codecs[address].dump)
			put(AT_STATESTS, 2, get(AT_STATESTS, 2) | 1U << address);
}

static bool engine_runs_at(unsigned offset)
{
	if (offset >= AT_STREAMS)
		return model.streams[(offset - AT_STREAMS) / STREAM_BYTES].is_running;
	return get(offset < AT_RIRBBASE ? AT_CORBCTL : AT_RIRBCTL, 1) & BIT_RUN;
}

static void byte_write(unsigned offset, uint8_t value)
{
	const bool is_stream = offset >= AT_STREAMS;
	const unsigned local = is_stream ? offset % STREAM_BYTES : offset;
	const uint8_t old = model.registers[offset];

	for (const struct rule *rule = is_stream ? stream_rules : global_rules; rule->bytes;
	     rule++) {
		uint8_t writable, cleared;

		if (local < rule->offset || local >= rule->offset + rule->bytes)
			continue;
		writable = (uint8_t)(rule->writable >> 8 * (local - rule->offset));
		cleared = (uint8_t)(rule->cleared_by_one >> 8 * (local - rule->offset)) & value;
		model.registers[offset] =
			(uint8_t)((old & ~writable & ~cleared) | (value & writable));
		if (rule->needs_halt && model.registers[offset] != old && engine_runs_at(offset))
			model_violation("register %#x changes while its engine runs", offset);
	}
}

static void stream_follow_write(unsigned index)
{
	if (!(stream_registers(index)[AT_SDCTL] & BIT_SRST)) {
		model_stream_follow_control(index);
		return;
	}
	if (model.streams[index].is_running)
		model_violation("stream %u is reset while it runs", index);
	stream_clear(index);
	stream_registers(index)[AT_SDCTL] = BIT_SRST;
}

static void rings_follow_write(void)
{
	if (get(AT_CORBRP, 2) & BIT_POINTER_RESET)
		put(AT_CORBRP, 2, model.faults.clears_corb_reset ? 0 : BIT_POINTER_RESET);
	if (get(AT_RIRBWP, 2) & BIT_POINTER_RESET)
		put(AT_RIRBWP, 2, 0);
	corb_run();
}

static bool access_begin(unsigned offset, unsigned bytes)
{
	if (offset % bytes || offset + bytes > MODEL_BAR_BYTES) {
		model_violation("an access of %u bytes at %#x is out of line", bytes, offset);
		return false;
	}
	link_follow_clock();
	return !model.is_in_d3;
}

uint32_t reg_read(const volatile uint8_t *base, struct reg reg)
{
	const unsigned offset = (unsigned)(base - model.registers) + reg.offset;

	return access_begin(offset, reg.bytes) ? (uint32_t)get(offset, reg.bytes)
					       : UINT32_MAX >> (32 - 8 * reg.bytes);
}

void reg_write(volatile uint8_t *base, struct reg reg, uint32_t value)
{
	const unsigned offset = (unsigned)(base - model.registers) + reg.offset;
	const bool was_up = get(AT_GCTL, 4) & BIT_CRST;

	if (!access_begin(offset, reg.bytes) || (!was_up && offset != AT_GCTL))
		return;
	if (offset == AT_EM4L && model.device_id == DEVICE_APOLLO_LAKE) {
		put(AT_EM4L, reg.bytes, value);
		return;
	}
	if (offset >= AT_STREAMS + MODEL_STREAMS * STREAM_BYTES) {
		model_violation("a write at %#x is past the last stream", offset);
		return;
	}
	for (unsigned i = 0; i < reg.bytes; i++)
		byte_write(offset + i, (uint8_t)(value >> 8 * i));

	if (offset >= AT_STREAMS)
		stream_follow_write((offset - AT_STREAMS) / STREAM_BYTES);
	else if (offset == AT_GCTL && was_up && !(value & BIT_CRST))
		link_enter_reset();
	else if (offset == AT_GCTL && !was_up && value & BIT_CRST)
		link_leave_reset();
	else if (offset == AT_ICIS && value & BIT_ICB)
		immediate_run();
	else
		rings_follow_write();
	responses_report();
}
