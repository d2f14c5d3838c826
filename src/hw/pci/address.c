/* The spelling of PCI addresses. */
#include <ctype.h>
#include <regex.h>
#include <stdio.h>
#include <string.h>

#include "boomer/spec.h"

bool pci_address_parse(const char *text, char address[PCI_ADDRESS_BYTES])
{
	const bool has_domain = strchr(text, ':') != strrchr(text, ':');
	regex_t pattern;
	bool is_valid;

	if (regcomp(&pattern, "^([0-9a-f]{4,8}:)?[0-9a-f]{2}:[0-9a-f]{2}\\.[0-7]$",
		    REG_EXTENDED | REG_ICASE | REG_NOSUB) != 0)
		return false;
	is_valid = regexec(&pattern, text, 0, NULL, 0) == 0;
	regfree(&pattern);
	snprintf(address, PCI_ADDRESS_BYTES, "%s%s", has_domain ? "" : "0000:", text);
	for (char *letter = address; *letter; letter++)
		*letter = (char)tolower((unsigned char)*letter);
	return is_valid;
}
