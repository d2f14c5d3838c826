/* Any text as a SPEC. It is only parsed: no device is made. */
#include "daemon/spec_parse.h"
#include "fuzz.h"
#include "util/log.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	char *text = strndup((const char *)data, bytes), address[PCI_ADDRESS_BYTES];
	struct spec spec = { 0 };
	struct log_hold hold;

	log_hold(&hold);
	if (spec_parse(text, "", &spec) == 0) {
		REQUIRE(spec.rate_hz >= RATE_MIN_HZ && spec.rate_hz <= RATE_MAX_HZ);
		REQUIRE(spec.channels >= 1 && spec.channels <= CHANNELS_MAX);
		REQUIRE(spec.bits == 16 || spec.bits == 24 || spec.bits == 32);
		REQUIRE(!spec.kind->target_example || (spec.target && *spec.target));
		/* It becomes part of a path in sysfs. */
		if (spec.kind == &pci_kind && pci_address_parse(spec.target, address))
			REQUIRE(address[strspn(address, "0123456789abcdef:.")] == '\0');
	} else {
		REQUIRE(*hold.message);
	}
	log_release();
	free(spec.storage);
	free(text);
	return 0;
}
