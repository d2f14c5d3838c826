/*
 * Sends the makers' set-up sequences, and knows which chips depart from the specification in other
 * ways. A chip that no table lists is sent nothing. Driver thread.
 */
#include <assert.h>

#include "sequences.h"

#define PCI_VENDOR_AMD            0x1022U
#define REALTEK_IDENTITY_INDEX    0U
#define REALTEK_VARIANT(identity) ((identity) >> 4 & 0xfU)
#define AWAIT_TIMEOUT_NS          NS_PER_S
#define AWAIT_POLL_NS             (10 * NS_PER_MS)

/* The index moves on by itself, so each access sets it. */
static unsigned coefficient_access(struct codec *codec, const struct step *step, enum verb verb,
				   unsigned value)
{
	codec_verb(codec, step->nid, VERB_SET_COEFFICIENT_INDEX, step->index);
	return codec_verb(codec, step->nid, verb, value) & UINT16_MAX;
}

static unsigned coefficient_read(struct codec *codec, const struct step *step)
{
	return coefficient_access(codec, step, VERB_GET_COEFFICIENT, 0);
}

/* Returns the step that undoes it, unless it writes the whole coefficient. */
static struct step coefficient_change(struct codec *codec, const struct step *step)
{
	const unsigned old = step->mask == UINT16_MAX ? 0 : coefficient_read(codec, step);

	coefficient_access(codec, step, VERB_SET_COEFFICIENT,
			   (old & ~(unsigned)step->mask) | step->value);
	return (struct step){ ACTION_CHANGE, step->nid, step->index, step->mask,
			      (uint16_t)(old & step->mask) };
}

/* What is awaited only lessens a pop, so the sequence goes on without it. */
static void coefficient_await(struct codec *codec, const struct step *step)
{
	for (int64_t left_ns = AWAIT_TIMEOUT_NS;
	     left_ns > 0 && coefficient_read(codec, step) & step->mask; left_ns -= AWAIT_POLL_NS)
		sleep_ns(AWAIT_POLL_NS);
}

static void steps_send(struct codec *codec, const struct step *step)
{
	struct step loans[LOANS_MAX];
	unsigned loan_count = 0;

	for (; step->action != ACTION_END && !codec->error; step++) {
		if (step->action == ACTION_VERB) {
			codec_verb(codec, step->nid, step->index, step->value);
		} else if (step->action == ACTION_CHANGE) {
			coefficient_change(codec, step);
		} else if (step->action == ACTION_LEND) {
			assert(loan_count < LOANS_MAX && step->mask != UINT16_MAX);
			loans[loan_count++] = coefficient_change(codec, step);
		} else if (step->action == ACTION_AWAIT) {
			coefficient_await(codec, step);
		} else {
			sleep_ns(step->value * NS_PER_MS);
		}
	}
	for (unsigned i = 0; i < loan_count; i++)
		coefficient_change(codec, &loans[i]);
}

static bool sequence_suits(struct codec *codec, const struct sequence *sequence)
{
	static const struct step identity = { .nid = REALTEK_NID, .index = REALTEK_IDENTITY_INDEX };
	const struct widget *pin = &codec->widgets[sequence->wired_nid];

	if (!chips_include(&sequence->chips, codec->vendor) ||
	    (sequence->wired_nid && !pin_is_wired(pin)))
		return false;
	if (sequence->steps->nid == REALTEK_NID && !codec->widgets[REALTEK_NID].exists)
		return false;
	if (sequence->condition == CONDITION_AMD_CONTROLLER &&
	    codec->pci_vendor_id != PCI_VENDOR_AMD)
		return false;
	if (sequence->condition == CONDITION_NO_ASSEMBLY_LINE &&
	    codec->assembly_gpio_mask & codec->settings.gpio_mask)
		return false;
	return !sequence->variants ||
	       sequence->variants >> REALTEK_VARIANT(coefficient_read(codec, &identity)) & 1;
}

static bool codec_is_idt(const struct codec *codec)
{
	const unsigned maker = VENDOR_MAKER(codec->vendor);

	return maker == MAKER_IDT || maker == MAKER_SIGMATEL;
}

/* On these codecs the volume knob attenuates every DAC, even where the board has no knob. */
static void knobs_open(struct codec *codec)
{
	for (unsigned nid = 0; nid < NID_COUNT; nid++)
		if (widget_is(&codec->widgets[nid], WIDGET_KNOB))
			codec_verb(codec, nid, VERB_SET_KNOB, KNOB_DIRECT_FULL);
}

void codec_send_sequences(struct codec *codec, enum moment moment)
{
	for (const struct sequence *sequence = sequences_list(); sequence->steps; sequence++)
		if (sequence->moment == moment && sequence_suits(codec, sequence))
			steps_send(codec, sequence->steps);
	if (moment == MOMENT_AWAKE && codec_is_idt(codec))
		knobs_open(codec);
}

/* These makers' codecs ask for it, but sense without it, and Linux found that it troubles them. */
bool pin_needs_trigger(const struct codec *codec, unsigned nid)
{
	return codec->widgets[nid].pin_caps & PIN_NEEDS_TRIGGER &&
	       VENDOR_MAKER(codec->vendor) != MAKER_ANALOG_DEVICES && !codec_is_idt(codec);
}

static bool pin_is_jack_of(const struct widget *pin, enum pin_device device)
{
	return PIN_WIRING(pin->pin_config) == PIN_WIRING_JACK &&
	       PIN_DEVICE(pin->pin_config) == device;
}

/* Linux spares it too (patch_realtek.c). */
bool pin_outlasts_sleep(const struct codec *codec, unsigned nid)
{
	static const struct chips chips = {
		MAKER_REALTEK, { 0x236, 0x256, 0x257, 0x283, 0x285, THROUGH, 0x288, 0x295, 0x298 }
	};

	return pin_is_jack_of(&codec->widgets[nid], PIN_MIC) &&
	       chips_include(&chips, codec->vendor);
}

/* The pull-down that averts the stall would short a headset's microphone while the card is up. */
bool pin_may_stall(const struct codec *codec, unsigned nid)
{
	static const struct chips chips = { MAKER_REALTEK,
					    { 0x230, 0x235, 0x236, 0x255, 0x256, 0x257 } };
	const struct widget *pin = &codec->widgets[nid];

	return (pin_is_jack_of(pin, PIN_HEADPHONES) || pin_is_jack_of(pin, PIN_MIC)) &&
	       chips_include(&chips, codec->vendor);
}
