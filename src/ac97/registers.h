/* The registers of an AC'97 audio codec, up to revision 2.3. Each is 16 bits wide. */
#ifndef AC97_REGISTERS_H
#define AC97_REGISTERS_H

#define AC97_RESET          0x00U /* a write resets all registers; a read gives these: */
#define AC97_RESET_HAS_TONE 0x0004U

/* Attenuation in steps of 1.5 dB. */
#define AC97_MASTER     0x02U
#define AC97_HEADPHONES 0x04U
#define AC97_CENTRE_LFE 0x36U
#define AC97_SURROUND   0x38U

#define AC97_SIDES(left, right) ((left) << 8 | (right))
#define AC97_MUTE               0x8000U
#define AC97_MUTE_EACH          0x8080U /* of the last two, whose halves mute apart */
#define AC97_ATTENUATION_MAX    0x3fU

#define AC97_TONE              0x08U /* 0 is +10.5 dB, and 14 is -10.5 dB */
#define AC97_TONE_BASS_SHIFT   8U
#define AC97_TONE_TREBLE_SHIFT 0U
#define AC97_TONE_LOWEST       14U
#define AC97_TONE_BYPASS       0xfU

/* Into the analogue mixer, from +12 dB down. */
#define AC97_BEEP      0x0aU
#define AC97_PHONE     0x0cU
#define AC97_MIC       0x0eU
#define AC97_LINE_IN   0x10U
#define AC97_CD        0x12U
#define AC97_VIDEO     0x14U
#define AC97_AUX       0x16U
#define AC97_PCM       0x18U
#define AC97_GAIN_0_DB 0x08U
#define AC97_MIC_BOOST 0x0040U

#define AC97_RECORD_SELECT 0x1aU
enum ac97_selection {
	AC97_SELECT_MIC = 0,
	AC97_SELECT_CD = 1,
	AC97_SELECT_VIDEO = 2,
	AC97_SELECT_AUX = 3,
	AC97_SELECT_LINE_IN = 4,
	AC97_SELECT_PHONE = 7,
};

#define AC97_RECORD_GAIN     0x1cU /* from 0 dB up */
#define AC97_RECORD_GAIN_MAX 0xfU

#define AC97_POWER                0x26U
#define AC97_POWER_READY          0x000fU /* ADC, DAC, mixer and reference voltage */
#define AC97_POWER_ADC_OFF        0x0100U
#define AC97_POWER_DAC_OFF        0x0200U
#define AC97_POWER_MIXER_OFF      0x0400U
#define AC97_POWER_HEADPHONES_OFF 0x4000U
#define AC97_POWER_AMPLIFIER_OFF  0x8000U /* the EAPD pin */

/* These bits say what the codec has in the first, and what is on or ready in the second. */
#define AC97_EXTENDED_ID            0x28U
#define AC97_EXTENDED_CONTROL       0x2aU
#define AC97_EXTENDED_VARIABLE_RATE 0x0001U
#define AC97_EXTENDED_CENTRE        0x0040U
#define AC97_EXTENDED_SURROUND      0x0080U
#define AC97_EXTENDED_LFE           0x0100U
#define AC97_EXTENDED_DACS          0x01c0U
#define AC97_EXTENDED_OFF(dacs)     ((dacs) << 5)

#define AC97_FRONT_RATE    0x2cU /* the centre's too */
#define AC97_SURROUND_RATE 0x2eU
#define AC97_LFE_RATE      0x30U
#define AC97_ADC_RATE      0x32U

#define AC97_VENDOR_HIGH 0x7cU
#define AC97_VENDOR_LOW  0x7eU

/* Analog Devices' own. */
#define AC97_AD_JACK_SENSE                0x72U
#define AC97_AD_JACK_SENSE_INTERRUPT_MODE 0x0010U
#define AC97_AD_MISC                      0x76U
#define AC97_AD_MISC_SURROUND_ON_LINE_OUT 0x0020U
#define AC97_AD_MISC_FRONT_ON_HEADPHONES  0x0400U
#define AC97_AD_MISC_VOLUMES_FOLLOW_JACKS 0x4000U

#endif
