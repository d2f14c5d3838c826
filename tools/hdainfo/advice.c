/* Says what stands against driving a card, in the order in which boomerd would meet it. */
#include "advice.h"

#include <assert.h>
#include <string.h>

#include "util/text.h"

static char *remark_next(struct remarks *remarks)
{
	assert(remarks->count < REMARKS_MAX);
	return remarks->texts[remarks->count++];
}

#define remark_add(remarks, ...) text_print(remark_next(remarks), REMARK_BYTES, __VA_ARGS__)

/* Linux chooses these where the firmware lists digital microphones or SoundWire. */
static bool driver_uses_dsp(const char *driver)
{
	return strstr(driver, "sof-audio") || strstr(driver, "snd_sof") ||
	       strstr(driver, "snd_soc");
}

static void obstacles_find(struct remarks *reasons, const struct findings *findings)
{
	char held[MEMBERS_TEXT_BYTES];

	if (findings->chipset == CHIPSET_NONE) {
		remark_add(reasons, "Boomer has no driver for this kind of card");
		return;
	}
	if (findings->has_codecs ? !findings->has_analogue_codec : findings->is_on_graphics_card)
		remark_add(
			reasons,
			"it has no analogue output or input that Boomer can reach; HDMI and DisplayPort need the graphics driver");
	else if (!findings->has_codecs && driver_uses_dsp(findings->driver))
		remark_add(reasons, "it shows no HDA codec, so its sound is all behind its DSP");
	if (!findings->has_iommu)
		remark_add(
			reasons,
			"it is behind no IOMMU; turn on VT-d or AMD-Vi in the firmware, and on Intel boot with intel_iommu=on");
	if (group_list(&findings->group, STANDING_HELD, held) > 0)
		remark_add(
			reasons,
			"its IOMMU group holds devices that would have to be unbound by hand, and be lost for as long as boomerd runs: %s",
			held);
}

static void drawbacks_find(struct remarks *reasons, const struct findings *findings)
{
	if (findings->chipset != CHIPSET_HDA)
		return;
	if (driver_uses_dsp(findings->driver))
		remark_add(
			reasons,
			"Linux drives it through its DSP, and the digital microphones or SoundWire speakers there are out of Boomer's reach");
	if (*findings->amplifier_driver)
		remark_add(
			reasons,
			"this machine's speakers have an amplifier with a driver of its own (%s), and would be silent",
			findings->amplifier_driver);
}

void advice_give(struct advice *advice, const struct findings *findings)
{
	struct remarks *losses = &advice->losses;
	char members[MEMBERS_TEXT_BYTES];
	bool borrows;

	memset(advice, 0, sizeof(*advice));
	obstacles_find(&advice->reasons, findings);
	advice->can_drive = advice->reasons.count == 0;
	if (!advice->can_drive)
		return;
	drawbacks_find(&advice->reasons, findings);

	if (strcmp(findings->driver, VFIO_DRIVER) != 0)
		remark_add(losses, "ALSA's use of the card, and so PipeWire's and PulseAudio's");
	if (findings->has_skipped_codec)
		remark_add(losses, "the codecs that are skipped, such as that for HDMI");
	borrows = group_list(&findings->group, STANDING_LENDABLE, members) > 0;
	if (borrows)
		remark_add(losses, "the SMBus, SPI and LPC functions of its IOMMU group: %s",
			   members);
	if (group_list(&findings->group, STANDING_BARE, members) > 0)
		remark_add(losses, "loading a driver for the others of its IOMMU group: %s",
			   members);
	FIELD_PRINT(advice->pci_line, "device = pci:%s%s", findings->address,
		    borrows ? ",group=borrow" : "");
}
