/* The bus master registers of Intel's AC'97 controllers, ICH to ICH7. */
#ifndef HW_ICH_REGISTERS_H
#define HW_ICH_REGISTERS_H

#include <stdint.h>

#define ICH_MIXER_BYTES  0x80U /* a window onto the first codec's registers */
#define ICH_MASTER_BYTES 0x40U

/* Each register is an offset and a width in bytes. The first few are within an engine's block. */
#define ICH_PCM_IN  0x00U
#define ICH_PCM_OUT 0x10U

#define ICH_LIST(block)         (block) + 0x0U, 4
#define ICH_CURRENT(block)      (block) + 0x4U, 1
#define ICH_LAST_VALID(block)   (block) + 0x5U, 1
#define ICH_STATUS(block)       (block) + 0x6U, 2
#define ICH_STATUS_HALTED       0x01U
#define ICH_SAMPLES_LEFT(block) (block) + 0x8U, 2
#define ICH_CONTROL(block)      (block) + 0xbU, 1
#define ICH_CONTROL_RUN         0x01U
#define ICH_CONTROL_RESET       0x02U

#define ICH_GLOBAL_CONTROL         0x2cU, 4
#define ICH_GLOBAL_OUT_OF_RESET    0x00000002U
#define ICH_GLOBAL_WARM_RESET      0x00000004U
#define ICH_GLOBAL_CHANNELS(count) (((count) / 2 - 1) << 20)

#define ICH_GLOBAL_STATUS         0x30U, 4
#define ICH_GLOBAL_CODECS_READY   0x10000300U /* one for each input line */
#define ICH_GLOBAL_READ_TIMED_OUT 0x00008000U
#define ICH_GLOBAL_HAS_4_CHANNELS 0x00100000U
#define ICH_GLOBAL_HAS_6_CHANNELS 0x00200000U

/* Reading it takes it, and the end of the next codec access gives it back. */
#define ICH_SEMAPHORE       0x34U, 1
#define ICH_SEMAPHORE_TAKEN 0x01U

#define ICH_LIST_ENTRIES 32U

struct ich_list_entry {
	uint32_t bus_address;
	uint16_t samples;
	uint16_t flags;
};

#endif
