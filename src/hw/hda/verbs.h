/* What can be said to an HDA codec, and what its answers mean (specification, section 7.3). */
#ifndef HW_HDA_VERBS_H
#define HW_HDA_VERBS_H

#include <stdint.h>

/* Verbs with a 16-bit payload are listed as 12 bits too, their low byte zero. */
#define COMMAND(codec, nid, verb, payload)                                                         \
	((uint32_t)(codec) << 28 | (uint32_t)(nid) << 20 | (uint32_t)(verb) << 8 | (payload))
#define COMMAND_CODEC(command) ((command) >> 28)

#define ROOT_NID 0

enum verb {
	VERB_SET_FORMAT = 0x200,
	VERB_SET_AMP = 0x300,
	VERB_SET_COEFFICIENT = 0x400,
	VERB_SET_COEFFICIENT_INDEX = 0x500,
	VERB_SET_CONNECTION = 0x701,
	VERB_SET_PROCESSING = 0x703,
	VERB_SET_POWER = 0x705,
	VERB_SET_STREAM = 0x706,
	VERB_SET_PIN_CONTROL = 0x707,
	VERB_SET_UNSOLICITED = 0x708,
	VERB_START_PIN_SENSE = 0x709,
	VERB_SET_EAPD = 0x70c,
	VERB_SET_DIGITAL_FLAGS = 0x70d,
	VERB_SET_DIGITAL_CATEGORY = 0x70e,
	VERB_SET_KNOB = 0x70f,
	VERB_SET_GPIO_LEVELS = 0x715,
	VERB_SET_GPIO_ENABLED = 0x716,
	VERB_SET_GPIO_OUTPUTS = 0x717,
	VERB_SET_PIN_DEFAULT = 0x71c, /* its lowest byte; the next three verbs set the rest */
	VERB_GET_COEFFICIENT = 0xc00,
	VERB_GET_PARAMETER = 0xf00,
	VERB_GET_CONNECTIONS = 0xf02,
	VERB_GET_POWER = 0xf05,
	VERB_GET_PIN_SENSE = 0xf09,
	VERB_GET_PIN_DEFAULT = 0xf1c,
	VERB_GET_SUBSYSTEM = 0xf20,
};

enum parameter {
	PARAMETER_VENDOR = 0x00,
	PARAMETER_CHILDREN = 0x04,
	PARAMETER_GROUP_TYPE = 0x05,
	PARAMETER_WIDGET_CAPS = 0x09,
	PARAMETER_PCM_CAPS = 0x0a,
	PARAMETER_PIN_CAPS = 0x0c,
	PARAMETER_INPUT_AMP_CAPS = 0x0d,
	PARAMETER_CONNECTION_COUNT = 0x0e,
	PARAMETER_OUTPUT_AMP_CAPS = 0x12,
};

#define CHILDREN_FIRST(answer) ((answer) >> 16 & 0xffU)
#define CHILDREN_COUNT(answer) (0xffU & (answer))
#define GROUP_TYPE(answer)     (0xffU & (answer))
#define GROUP_TYPE_AUDIO       1
#define GROUP_TYPE_MODEM       2
#define VENDOR_MAKER(answer)   ((answer) >> 16)

enum widget_type {
	WIDGET_DAC,
	WIDGET_ADC,
	WIDGET_MIXER,
	WIDGET_SELECTOR,
	WIDGET_PIN,
	WIDGET_POWER,
	WIDGET_KNOB,
};

#define WIDGET_TYPE(caps)       ((enum widget_type)((caps) >> 20 & 0xfU))
#define WIDGET_IS_STEREO        0x001U
#define WIDGET_HAS_INPUT_AMP    0x002U
#define WIDGET_HAS_OUTPUT_AMP   0x004U
#define WIDGET_HAS_OWN_AMP_CAPS 0x008U
#define WIDGET_HAS_OWN_PCM_CAPS 0x010U
#define WIDGET_CAN_NOTIFY       0x080U
#define WIDGET_HAS_CONNECTIONS  0x100U
#define WIDGET_IS_DIGITAL       0x200U
#define WIDGET_HAS_POWER        0x400U

#define CONNECTION_COUNT(answer) (0x7fU & (answer))
#define CONNECTIONS_ARE_LONG     0x80U

#define PIN_NEEDS_TRIGGER   0x00002U
#define PIN_CAN_SENSE       0x00004U
#define PIN_CAN_HEADPHONES  0x00008U
#define PIN_CAN_OUTPUT      0x00010U
#define PIN_CAN_INPUT       0x00020U
#define PIN_CAN_HDMI        0x00080U
#define PIN_CAN_BIAS_50     PIN_CAN_VREF(VREF_50)
#define PIN_CAN_BIAS_80     PIN_CAN_VREF(VREF_80)
#define PIN_HAS_EAPD        0x10000U
#define PIN_CAN_DISPLAYPORT 0x1000000U

/* A pin's reference voltage: a microphone's bias, or the switch of some boards' amplifiers. */
enum vref {
	VREF_OFF = 0,
	VREF_50 = 1,
	VREF_GROUND = 2,
	VREF_80 = 4,
	VREF_100 = 5,
};

#define PIN_CAN_VREF(vref) (0x100U << (vref))

#define PIN_CONTROL_VREF       0x07U
#define PIN_CONTROL_INPUT      0x20U
#define PIN_CONTROL_OUTPUT     0x40U
#define PIN_CONTROL_HEADPHONES 0x80U
#define EAPD_AMPLIFIER_ON      0x02U
#define PIN_SENSE_PRESENT      0x80000000U
#define UNSOLICITED_ENABLE     0x80U
#define KNOB_DIRECT_FULL       0xffU
#define GPIO_LINES             0xffU
#define GPIO_LINE_COUNT        8U

#define DIGITAL_ENABLE             0x01U
#define DIGITAL_NON_AUDIO          0x20U
#define DIGITAL_CATEGORY_PCM_CODER 0x02U

/* What the firmware says is wired to a pin. */
#define PIN_WIRING(config)      ((config) >> 30)
#define PIN_DEVICE(config)      ((enum pin_device)((config) >> 20 & 0xfU))
#define PIN_LOCATION(config)    ((config) >> 24 & 0x3fU)
#define PIN_ASSOCIATION(config) ((config) >> 4 & 0xfU)
#define PIN_SEQUENCE(config)    (0xfU & (config))
#define PIN_WIRING_JACK         0
#define PIN_WIRING_NONE         1
#define PIN_WIRING_BUILT_IN     2
#define PIN_LOCATION_HDMI       0x18
#define PIN_LACKS_SENSE         0x100U
#define PIN_ASSOCIATION_NONE    0
#define PIN_ASSOCIATION_ALONE   15
#define PIN_CONFIG_BLANK        0U /* the firmware has said nothing */
#define PIN_CONFIG_UNWIRED      0x400000f0U
/* A jack of which nothing is known but its kind. */
#define PIN_CONFIG_OF(device)                                                                      \
	((uint32_t)(device) << 20 | PIN_LACKS_SENSE | PIN_ASSOCIATION_ALONE << 4)

enum pin_device {
	PIN_LINE_OUT = 0x0,
	PIN_SPEAKER = 0x1,
	PIN_HEADPHONES = 0x2,
	PIN_CD = 0x3,
	PIN_SPDIF_OUT = 0x4,
	PIN_DIGITAL_OUT = 0x5,
	PIN_LINE_IN = 0x8,
	PIN_AUX = 0x9,
	PIN_MIC = 0xa,
	PIN_DEVICE_COUNT = 0x10
};

#define AMP_UNITY_STEP(caps) (0x7fU & (caps))
#define AMP_TOP_STEP(caps)   ((caps) >> 8 & 0x7fU)
#define AMP_STEP_QDB(caps)   (((caps) >> 16 & 0x7fU) + 1) /* in quarters of a decibel */
/* The top step is often a boost, and a few codecs put 0 dB beyond it. */
#define AMP_OPEN_STEP(caps)  MIN(AMP_UNITY_STEP(caps), AMP_TOP_STEP(caps))
#define AMP_CAN_MUTE         0x80000000U
#define AMP_SET_OUTPUT       0x8000U
#define AMP_SET_INPUT        0x4000U
#define AMP_SET_LEFT         0x2000U
#define AMP_SET_RIGHT        0x1000U
#define AMP_SET_BOTH_SIDES   (AMP_SET_LEFT | AMP_SET_RIGHT)
#define AMP_SET_INDEX(index) ((index) << 8)
#define AMP_SET_MUTE         0x80U
#define AMP_INDEX_COUNT      16U

#define POWER_D0             0U
#define POWER_D3             3U
#define POWER_ACTUAL(answer) ((answer) >> 4 & 0xfU)
#define POWER_HAS_FAILED     0x100U

#define STREAM_CHANNEL(tag, first_channel) ((tag) << 4 | (first_channel))

/* The stream format word (section 3.7.1). */
#define FORMAT_NON_PCM    0x8000U
#define FORMAT_BASE_44100 0x4000U
#define FORMAT_COUNT(count, shift)                                                                 \
	((unsigned)(-1 + (int)(count)) << (shift)) /* the word holds one less */
#define FORMAT_TIMES(factor)   FORMAT_COUNT(factor, 11)
#define FORMAT_OVER(divisor)   FORMAT_COUNT(divisor, 8)
#define FORMAT_BITS(code)      ((code) << 4)
#define FORMAT_CHANNELS(count) FORMAT_COUNT(count, 0)
#define PCM_CAPS_BITS(code)    (0x10000U << (code))

#endif
