/* The controller's registers as the model keeps them (specification, section 3.3). */
#ifndef TESTS_MODEL_HARDWARE_H
#define TESTS_MODEL_HARDWARE_H

#include "model.h"

enum {
	AT_GCAP = 0x00,
	AT_VERSION = 0x02,
	AT_PAYLOADS = 0x04,
	AT_GCTL = 0x08,
	AT_WAKEEN = 0x0c,
	AT_STATESTS = 0x0e,
	AT_INTCTL = 0x20,
	AT_INTSTS = 0x24,
	AT_WALCLK = 0x30,
	AT_SSYNC = 0x38,
	AT_CORBBASE = 0x40,
	AT_CORBWP = 0x48,
	AT_CORBRP = 0x4a,
	AT_CORBCTL = 0x4c,
	AT_CORBSIZE = 0x4e,
	AT_RIRBBASE = 0x50,
	AT_RIRBWP = 0x58,
	AT_RINTCNT = 0x5a,
	AT_RIRBCTL = 0x5c,
	AT_RIRBSTS = 0x5d,
	AT_RIRBSIZE = 0x5e,
	AT_ICOI = 0x60,
	AT_ICII = 0x64,
	AT_ICIS = 0x68,
	AT_DPBASE = 0x70,
	AT_STREAMS = 0x80,
	AT_EM4L = 0x1040, /* Apollo Lake's own */

	/* From the start of a stream's own. */
	AT_SDCTL = 0x00,
	AT_SDTAG = 0x02,
	AT_SDSTS = 0x03,
	AT_SDLPIB = 0x04,
	AT_SDCBL = 0x08,
	AT_SDLVI = 0x0c,
	AT_SDFIFOS = 0x10,
	AT_SDFMT = 0x12,
	AT_SDBDP = 0x18,
	STREAM_BYTES = 0x20,
};

#define DEVICE_APOLLO_LAKE 0x5a98

enum {
	BIT_CRST = 0x001,
	BIT_UNSOL = 0x100,
	BIT_POINTER_RESET = 0x8000,
	BIT_RUN = 0x02, /* of either ring, and of a stream */
	BIT_RINTFL = 0x01,
	BIT_RIRBOIS = 0x04,
	BIT_ICB = 0x01,
	BIT_IRV = 0x02,
	BIT_SRST = 0x01,
	BIT_BCIS = 0x04,
	BIT_DESE = 0x10,
	BITS_STREAM_EVENTS = 0x1c, /* the same in its control and its status */
	BIT_FIFORDY = 0x20,
	BIT_POSITIONS_ON = 0x01,
};

#define BIT_CIS 0x40000000U
#define BIT_GIS 0x80000000U

static inline uint64_t bytes_get(const uint8_t *at, size_t bytes)
{
	uint64_t value = 0;

	while (bytes-- > 0)
		value = value << 8 | at[bytes];
	return value;
}

static inline void bytes_put(uint8_t *at, size_t bytes, uint64_t value)
{
	for (size_t i = 0; i < bytes; i++)
		at[i] = (uint8_t)(value >> 8 * i);
}

static inline uint8_t *stream_registers(unsigned index)
{
	return model.registers + AT_STREAMS + (size_t)index * STREAM_BYTES;
}

#endif
