/* Which PCI devices are taken for cards, and what boomer-hdainfo advises on machines that no guest
 * can show. */
#include "advice.h"
#include "unit.h"

static struct findings findings;
static struct advice advice;

static int laptop_setup(void **state)
{
	findings = (struct findings){ "0000:00:1f.3",     CHIPSET_HDA,
				      "snd_hda_intel",    .has_iommu = true,
				      .has_codecs = true, .has_analogue_codec = true };
	return 0;
}

static void member_add(struct member member)
{
	findings.group.members[findings.group.count++] = member;
}

static void assert_advises_desktop(bool can_drive, const char *reason)
{
	advice_give(&advice, &findings);
	assert_int_equal(advice.can_drive, can_drive);
	assert_string_equal(advice_line(&advice), "device = desktop");
	assert_int_equal(advice.reasons.count, 1);
	assert_non_null(strstr(advice.reasons.texts[0], reason));
	laptop_setup(NULL);
}

static void the_line_borrows_the_group_only_where_that_is_needed(void **state)
{
	member_add((struct member){ "0000:00:1f.0", "", "LPC", STANDING_HARMLESS });
	advice_give(&advice, &findings);
	assert_string_equal(advice_line(&advice), "device = pci:0000:00:1f.3");
	member_add((struct member){ "0000:00:1f.4", "i801_smbus", "SMBus", STANDING_LENDABLE });
	member_add((struct member){ "0000:00:1f.5", "intel-spi", "SPI", STANDING_LENDABLE });
	advice_give(&advice, &findings);
	assert_string_equal(advice_line(&advice), "device = pci:0000:00:1f.3,group=borrow");
	assert_non_null(strstr(advice.losses.texts[1],
			       "0000:00:1f.4 (i801_smbus), 0000:00:1f.5 (intel-spi)"));
}

static void each_reason_for_the_desktop_is_named(void **state)
{
	member_add((struct member){ "0000:00:1f.6", "e1000e", "Ethernet", STANDING_HELD });
	assert_advises_desktop(false, "0000:00:1f.6 (e1000e)");
	findings.has_iommu = false;
	assert_advises_desktop(false, "intel_iommu=on");
	findings.has_analogue_codec = false;
	assert_advises_desktop(false, "HDMI");
	findings.chipset = CHIPSET_NONE;
	assert_advises_desktop(false, "no driver");
	strcpy(findings.driver, "sof-audio-pci-intel-tgl");
	assert_advises_desktop(true, "digital microphones");
	strcpy(findings.amplifier_driver, "cs35l41-hda");
	assert_advises_desktop(true, "cs35l41-hda");
	assert_string_equal(advice.pci_line, "device = pci:0000:00:1f.3");
}

static void an_intel_controller_is_hda_with_its_dsp_on_too(void **state)
{
	static const uint16_t with_dsp[] = { 0x9d71, 0xa0c8, 0x51c8, 0x7e28, 0x7728,
					     0x7f50, 0xa828, 0xe328, 0xe428, 0x4d28 };

	for (size_t i = 0; i < ARRAY_SIZE(with_dsp); i++)
		for (unsigned pci_class = 0x0401; pci_class <= 0x0403; pci_class += 2)
			assert_int_equal(chipset_find(&(struct card){ .vendor_id = 0x8086,
								      .device_id = with_dsp[i] },
						      pci_class),
					 CHIPSET_HDA);
	assert_int_equal(
		chipset_find(&(struct card){ .vendor_id = 0x8086, .device_id = 0x24d5 }, 0x0401),
		CHIPSET_ICH4);
	assert_int_equal(
		chipset_find(&(struct card){ .vendor_id = 0x8086, .device_id = 0x0f28 }, 0x0401),
		CHIPSET_NONE);
	assert_int_equal(
		chipset_find(&(struct card){ .vendor_id = 0x1102, .device_id = 0xa0c8 }, 0x0401),
		CHIPSET_NONE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(the_line_borrows_the_group_only_where_that_is_needed,
				       laptop_setup),
		cmocka_unit_test_setup(each_reason_for_the_desktop_is_named, laptop_setup),
		cmocka_unit_test(an_intel_controller_is_hda_with_its_dsp_on_too),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
