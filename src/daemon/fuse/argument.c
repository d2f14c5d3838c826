/* Works an argument's shape out from the ioctl's table row or, failing that, from its number. */
#include "argument.h"

#include <errno.h>
#include <string.h>
#include <sys/ioctl.h>

#include "util/util.h"

static void part_add(struct argument *argument, void *address, size_t in_bytes, size_t out_bytes)
{
	if (in_bytes > 0)
		argument->in[argument->in_count++] = (struct iovec){ address, in_bytes };
	if (out_bytes > 0)
		argument->out[argument->out_count++] = (struct iovec){ address, out_bytes };
	argument->in_bytes += in_bytes;
	argument->out_bytes += out_bytes;
}

static void *last_pointer(const char *end, bool is_32_bit)
{
	uintptr_t wide = 0;
	uint32_t narrow;

	memcpy(&narrow, end - sizeof(narrow), sizeof(narrow));
	if (!is_32_bit)
		memcpy(&wide, end - sizeof(wide), sizeof(wide));
	return (void *)(is_32_bit ? narrow : wide); /* NOLINT(performance-no-int-to-ptr) */
}

int argument_locate(const struct ioctl *ioctl, unsigned number, void *address, bool is_32_bit,
		    const void *fetched, size_t fetched_bytes, struct argument *argument)
{
	size_t in_bytes = ioctl->in_bytes, out_bytes = ioctl->out_bytes;
	void *pointer;

	if (is_32_bit && ioctl->bytes_32_bit) {
		in_bytes = out_bytes = ioctl->bytes_32_bit;
	} else if (in_bytes == 0 && out_bytes == 0) {
		in_bytes = _IOC_DIR(number) & _IOC_WRITE ? _IOC_SIZE(number) : 0;
		out_bytes = _IOC_DIR(number) & _IOC_READ ? _IOC_SIZE(number) : 0;
	}
	*argument = (struct argument){ .own_bytes = MAX(in_bytes, out_bytes) };
	part_add(argument, address, in_bytes, out_bytes);
	if (!ioctl->pointee_bytes || fetched_bytes < in_bytes)
		return 0;
	pointer = last_pointer((const char *)fetched + in_bytes, is_32_bit);
	part_add(argument, pointer, ioctl->pointee_bytes, ioctl->pointee_bytes);
	return pointer ? 0 : -EINVAL;
}
