/*
 * A strict HDA controller and its codecs in software, written from the High Definition Audio
 * Specification 1.0a. It shares no number with the driver. Whatever the specification leaves open
 * is settled against the driver: all starts muted, unselected and powered down. One thread.
 */
#ifndef TESTS_MODEL_H
#define TESTS_MODEL_H

#include "answer.h"
#include "hw/pci/card.h"
#include "util/log.h"
#include "util/util.h"

#define MODEL_CODECS      15U
#define MODEL_INPUTS      4U /* stream descriptors */
#define MODEL_STREAMS     8U
#define MODEL_BAR_BYTES   0x4000U
#define MODEL_AMP_INDICES 16U
#define MODEL_ADDRESS     "0000:00:1b.0"

enum node_type {
	NODE_DAC,
	NODE_ADC,
	NODE_MIXER,
	NODE_SELECTOR,
	NODE_PIN,
	NODE_POWER,
	NODE_KNOB,
	NODE_BEEP
};

#define NODE_TYPE(caps) ((caps) >> 20 & 0xfU)

enum {
	CAP_STEREO = 1 << 0,
	CAP_INPUT_AMP = 1 << 1,
	CAP_OUTPUT_AMP = 1 << 2,
	CAP_AMP_OVERRIDE = 1 << 3,
	CAP_FORMAT_OVERRIDE = 1 << 4,
	CAP_UNSOLICITED = 1 << 7,
	CAP_DIGITAL = 1 << 9,
	CAP_POWER = 1 << 10,

	PINCAP_TRIGGER = 1 << 1,
	PINCAP_PRESENCE = 1 << 2,
	PINCAP_OUTPUT = 1 << 4,
	PINCAP_INPUT = 1 << 5,
	PINCAP_VREF_SHIFT = 8,
	PINCAP_EAPD = 1 << 16,

	PINCTL_VREF = 0x07,
	PINCTL_INPUT = 0x20,
	PINCTL_OUTPUT = 0x40,
	PINCTL_HEADPHONES = 0x80,

	AMP_MUTED = 0x80,
	AMP_GAIN = 0x7f,
	EAPD_ON = 0x02,
	DIGITAL_ENABLE = 0x01,
	DIGITAL_NON_AUDIO = 0x20,
	FORMAT_NOT_PCM = 0x8000,
	STATE_D0 = 0,
	STATE_D3 = 3,
	NO_SELECTION = 0xff,
};

/* What has left a pin, with full scale at 2^31. It stands still while no stream reaches the pin. */
struct tape {
	int32_t (*samples)[2];
	size_t frames, room_frames;
	unsigned rate_hz;
	size_t non_audio_frames; /* those of them that S/PDIF's status marked so */
};

/* What verbs set, and a reset forgets. */
struct node_settings {
	uint8_t power, selection, stream, pin_control, unsolicited, eapd, digital, category;
	uint8_t gpio_data, gpio_enable, gpio_direction;
	uint8_t sent_status; /* the digital bits that are on the wire */
	bool sensed;         /* presence, when last triggered */
	bool has_power_error;
	uint16_t format;
	uint8_t coefficient_index;
	uint8_t input_amps[MODEL_AMP_INDICES][2], output_amp[2];
	int64_t awake_at_ns;
};

struct model_node {
	struct node_settings set;
	uint32_t pin_config; /* outlives a reset, but not a loss of power */

	/* The board and the world outside it, which tests set. */
	bool is_plugged;
	/* What switches on an amplifier behind this pin. A line that is let go does neither. */
	uint8_t needs_gpio, needs_low_gpio;
	uint8_t needs_vref; /* on the pin itself, unless 0 */
	bool inverts_eapd;
	double input_hz[2]; /* a sine wave that arrives at each side of this pin */
	double input_level; /* its peak, with full scale at 1 */
	struct tape tape;
};

/*
 * A maker's own setting, without which no pin sounds: some bits of a coefficient, or of a verb's
 * payload if `verb` is not 0. A reset leaves each of those bits wrong.
 */
struct model_gate {
	uint8_t nid, index;
	uint16_t mask, value;
	uint16_t verb;
};

struct model_codec {
	struct dump_codec *dump; /* NULL at an empty address */
	bool is_silent;          /* a fault: it announces itself, and never answers */
	struct model_node nodes[DUMP_NODES];

	uint16_t identity; /* Realtek's coefficient 0 */
	struct model_gate gate;
	/* As on the ALC256: clearing this pin silences it for good, unless the jack is pulled down.
	 */
	unsigned stalling_nid;
	uint16_t coefficients[DUMP_NODES][UINT8_MAX + 1], gate_payload;
};

struct model_stream {
	bool is_running;
	unsigned entry;
	uint32_t entry_offset;
	int64_t start_ns;
	uint64_t moved_frames;
};

struct model_faults {
	bool has_dead_corb;
	bool loses_msi, loses_intx;
	bool clears_corb_reset;  /* by itself, as NVIDIA's do */
	bool has_small_rings;    /* of 16 entries */
	bool latches_status;     /* S/PDIF's, only while the converter is disabled */
	bool hides_d0;           /* a codec works, but reports D3 */
	unsigned power_refusals; /* so many verbs for D0 fail, and say so */
	bool needs_rirb;         /* an immediate command is answered only while that runs */
};

extern struct model {
	uint16_t vendor_id, device_id;
	struct model_faults faults;
	struct model_codec codecs[MODEL_CODECS];

	/*
	 * The test moves now_ns, and sound with it. The driver's own waits only add to waited_ns:
	 * they take no real time, and starve no mixer, which has a thread of its own in the daemon.
	 */
	int64_t now_ns, waited_ns;
	unsigned violations; /* of the specification, by the driver */
	unsigned pops;       /* times that a pin lost its power with the amplifier behind it on */

	struct card *card; /* NULL once released */
	uint8_t config[256];
	bool is_in_d3, is_interrupting, is_intx_masked;

	_Alignas(4) uint8_t registers[MODEL_BAR_BYTES];
	int64_t reset_changed_ns;
	bool are_codecs_up;
	unsigned unreported_responses;
	unsigned ring_verbs, immediate_verbs;
	struct model_stream streams[MODEL_STREAMS];
} model;

static inline int64_t model_link_ns(void)
{
	return model.now_ns + model.waited_ns;
}

/* machine.c: the PCI function, memory and time around the controller. */
/* Puts each codec at its address, or at the next free one. The dump outlives the model. */
void model_create(const struct dump *dump, uint16_t vendor_id, uint16_t device_id);
void model_destroy(void);
/* Controller, codecs and configuration space forget everything. */
void model_lose_power(void);
PRINTF_LIKE(1) void model_violation(const char *format, ...);
/* NULL, and a violation, outside what the driver has mapped. */
void *model_memory(uint64_t bus_address, size_t bytes);
void model_drive_interrupt(bool level);

/* controller.c */
void model_controller_reset(void);
void model_update_interrupt(void);
void model_send_unsolicited(unsigned address, uint32_t response);

/* stream.c */
void model_stream_follow_control(unsigned index);
/* Moves the clock, and every running stream with it. */
void model_advance(int64_t ns);

/* codec.c */
void model_codec_reset(struct model_codec *codec);
uint32_t model_codec_execute(struct model_codec *codec, uint32_t command);
bool model_node_is_awake(const struct model_codec *codec, unsigned nid);
uint32_t model_amp_caps(const struct model_codec *codec, unsigned nid, bool is_output);
bool model_gate_is_open(const struct model_codec *codec);
void model_plug(struct model_codec *codec, unsigned nid, bool is_plugged);

/* signal.c */
/* How much of each side of each DAC and input pin arrives somewhere. */
struct mix {
	double gains[DUMP_NODES][2];
};

/* At one side of an output pin or of an ADC. */
void model_trace(const struct model_codec *codec, unsigned nid, unsigned side, struct mix *mix);
bool model_converter_takes(const struct model_codec *codec, unsigned nid, unsigned tag,
			   unsigned format);
unsigned format_rate_hz(unsigned format);
unsigned format_bits(unsigned format);

#endif
