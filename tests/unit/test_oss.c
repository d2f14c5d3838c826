/* The APIs on the stage, for what needs an exact clock or a driver with controls of its own. */
#include <errno.h>
#include <math.h>
#include <sys/mixer.h>

#include "boomer/panel.h"
#include "calls.h"
#include "personality/sun/sun.h"

#define FRAME_BYTES 4

/* A blocking write of a steady half of full scale. */
static void steady_write(struct node dsp, size_t bytes)
{
	static int16_t samples[1 << 16];
	struct request request = { .data = samples, .bytes = bytes };

	for (size_t i = 0; i < bytes / sizeof(*samples); i++)
		samples[i] = 16384;
	for (; dsp.ops->write(dsp.file, &request) == REQUEST_LATER; request.is_retry = true)
		time_step();
}

static void assert_no_underrun(struct node dsp)
{
	audio_errinfo errors = { 0 };

	ioctl_try(dsp, SNDCTL_DSP_GETERROR, &errors);
	assert_int_equal(errors.play_underruns, 0);
	dsp.ops->close(dsp.file);
}

static void two_short_fragments_play_without_a_gap(void **state)
{
	for (int shift = 8; shift <= 12; shift++) {
		const struct node dsp = dsp_open(O_WRONLY, 44100, 2 << 16 | shift);

		for (int written = 0; written < 1 << 17; written += 1 << shift) {
			steady_write(dsp, (size_t)1 << shift);
			time_step();
		}
		assert_no_underrun(dsp);
	}
}

static void a_ring_shorter_than_the_lead_can_be_paced_by_its_pointer(void **state)
{
	const int fragment_bytes = 256, total_bytes = 8 * fragment_bytes;
	const struct node dsp = dsp_open(O_WRONLY, 48000, 8 << 16 | 8);
	count_info at = { 0 };

	steady_write(dsp, (size_t)total_bytes);
	for (int written = total_bytes; written < 1 << 17; written += fragment_bytes) {
		while (((at.ptr - written) & (total_bytes - 1)) < fragment_bytes) {
			time_step();
			ioctl_try(dsp, SNDCTL_DSP_GETOPTR, &at);
		}
		steady_write(dsp, (size_t)fragment_bytes);
	}
	assert_no_underrun(dsp);
}

static void both_pointers_are_right_to_a_frame_between_ticks(void **state)
{
	const struct node dsp = dsp_open(O_RDWR, 48000, 16 << 16 | 12);
	const int64_t start_ns = stage.now_ns;
	count_info played, recorded;

	ioctl_int(dsp, SNDCTL_DSP_SETTRIGGER, PCM_ENABLE_INPUT);
	steady_write(dsp, 65536);
	ioctl_int(dsp, SNDCTL_DSP_SETTRIGGER, PCM_ENABLE_INPUT | PCM_ENABLE_OUTPUT);
	stage_run(50 * NS_PER_MS);
	for (int i = 0; i < 500; i++) {
		double frames;

		time_step();
		ioctl_try(dsp, SNDCTL_DSP_GETOPTR, &played);
		ioctl_try(dsp, SNDCTL_DSP_GETIPTR, &recorded);
		frames = stage_sounding_frame() - (double)stage_onset_frame();
		assert_between(played.bytes / (double)FRAME_BYTES, frames - 2, frames + 2);
		assert_int_equal(played.bytes + ioctl_int(dsp, SNDCTL_DSP_GETODELAY, 0), 65536);
		assert_int_equal(recorded.bytes / FRAME_BYTES,
				 ns_to_frames(stage.now_ns - start_ns, 48000));
	}
	dsp.ops->close(dsp.file);
}

static void a_programs_own_level_is_a_ramp(void **state)
{
	const struct node dsp = dsp_open(O_WRONLY, 48000, 16 << 16 | 12);
	const float *played;

	steady_write(dsp, 65536);
	stage_run(50 * NS_PER_MS);
	ioctl_int(dsp, SNDCTL_DSP_SETPLAYVOL, 0);
	stage_run(200 * NS_PER_MS);
	played = stage_played(0, stage_onset_frame(), 9600);
	assert_between(played[0], 0.5, 0.5);
	assert_between(played[9599], 0, 0);
	for (size_t i = 1; i < 9600; i++)
		assert_between(fabsf(played[i] - played[i - 1]), 0, 0.5 / 240 + 1e-4);
	dsp.ops->close(dsp.file);
}

static void the_software_master_and_mute_are_ramps(void **state)
{
	const struct node dsp = dsp_open(O_WRONLY, 48000, 16 << 16 | 12);
	const float *played;

	steady_write(dsp, 65536);
	stage_run(50 * NS_PER_MS);
	control_write(stage.device, control_find(stage.device, CONTROL_VOLUME),
		      LEVEL_PAIR(60, 100));
	stage_run(100 * NS_PER_MS);
	control_write(stage.device, control_find(stage.device, CONTROL_MUTE), 1);
	stage_run(100 * NS_PER_MS);
	for (unsigned side = 0; side < 2; side++) {
		played = stage_played(side, stage_onset_frame(), 9600);
		assert_between(played[0], 0.5, 0.5);
		assert_between(played[4800], side ? 0.5 : 0.0499, side ? 0.5 : 0.0501);
		assert_between(played[9599], 0, 0);
		for (size_t i = 1; i < 9600; i++)
			assert_between(fabsf(played[i] - played[i - 1]), 0, 0.5 / 240 + 1e-4);
	}
	dsp.ops->close(dsp.file);
}

static void ac3_goes_untouched_to_one_program_at_a_time(void **state)
{
	const struct node first = node_open(&oss_dsp_ops, O_RDWR),
			  second = node_open(&oss_dsp_ops, O_WRONLY);
	size_t heard_frames = 0;

	assert_true(ioctl_int(first, SNDCTL_DSP_GETFMTS, 0) & AFMT_AC3);
	assert_int_equal(ioctl_int(first, SNDCTL_DSP_SETFMT, AFMT_AC3), AFMT_AC3);
	assert_int_equal(ioctl_int(first, SNDCTL_DSP_SPEED, 96000), 48000);
	assert_int_equal(ioctl_int(first, SNDCTL_DSP_CHANNELS, 6), 2);
	assert_int_equal(ioctl_int(second, SNDCTL_DSP_SETFMT, AFMT_AC3), AFMT_U8);

	ioctl_int(first, SNDCTL_DSP_SETPLAYVOL, 0);
	control_write(stage.device, control_find(stage.device, CONTROL_MUTE), 1);
	steady_write(first, 6144);
	stage_run(100 * NS_PER_MS);
	for (size_t i = 0; i < stage.ac3.tape_frames; i++)
		heard_frames += stage.ac3.tape[i][0] == 16384 && stage.ac3.tape[i][1] == 16384;
	assert_int_equal(heard_frames, 6144 / FRAME_BYTES);
	assert_int_equal(stage.play.tape_frames, 0);

	first.ops->close(first.file);
	assert_int_equal(ioctl_int(second, SNDCTL_DSP_SETFMT, AFMT_AC3), AFMT_AC3);
	second.ops->close(second.file);
}

static unsigned written_values[5];
static int write_result;

static int control_keep(const struct control_desc *control, unsigned value)
{
	*(unsigned *)control->context = value;
	return write_result;
}

static int mixer_setup(void **state)
{
	static const struct control_desc controls[] = {
		{ PORT_CD, "", CONTROL_STEREO, CONTROL_GROUP_MONITOR, 0, 31, control_keep,
		  &written_values[0] },
		{ PORT_CD CONTROL_MONITOR_SUFFIX, "", CONTROL_SWITCH, CONTROL_GROUP_MONITOR, 1, 0,
		  control_keep, &written_values[1] },
		{ CONTROL_VOLUME, "", CONTROL_MONO, CONTROL_GROUP_PLAYBACK, 75, 63, control_keep,
		  &written_values[2] },
		{ CONTROL_RECORD_SOURCE,
		  "",
		  CONTROL_CHOICE,
		  CONTROL_GROUP_RECORD,
		  1,
		  0,
		  control_keep,
		  &written_values[3],
		  2,
		  { PORT_MIC, PORT_CD } },
		{ CONTROL_PLAY_TARGET,
		  "",
		  CONTROL_CHOICE,
		  CONTROL_GROUP_PLAYBACK,
		  0,
		  0,
		  control_keep,
		  &written_values[4],
		  3,
		  { PORT_ALL, PORT_SPEAKER, PORT_HEADPHONES } },
	};

	write_result = 0;
	return stage_setup_with(controls, ARRAY_SIZE(controls));
}

static void a_level_comes_back_as_the_hardware_has_it(void **state)
{
	const struct node mixer = node_open(&oss_mixer_ops, O_RDWR);

	assert_int_equal(written_values[2], LEVEL_PAIR(47, 47));
	assert_int_equal(ioctl_int(mixer, SOUND_MIXER_WRITE_CD, LEVEL_PAIR(50, 1)),
			 LEVEL_PAIR(52, 0));
	assert_int_equal(written_values[0], LEVEL_PAIR(16, 0));
	for (int level = 0; level <= 100; level++) {
		const int set = ioctl_int(mixer, SOUND_MIXER_WRITE_CD, level);

		assert_between(set, level - 2, level + 2);
		assert_int_equal(ioctl_int(mixer, SOUND_MIXER_WRITE_CD, set), set);
	}
	assert_int_equal(ioctl_int(mixer, SOUND_MIXER_WRITE_VOLUME, 100), LEVEL_FULL);
	assert_false(ioctl_int(mixer, SOUND_MIXER_READ_STEREODEVS, 0) & SOUND_MASK_VOLUME);

	/* The hardware is written after the answer, so its failure cannot be the program's. */
	write_result = -EIO;
	assert_int_equal(ioctl_int(mixer, SOUND_MIXER_WRITE_VOLUME, 0), 0);
	assert_int_equal(ioctl_int(mixer, SOUND_MIXER_READ_VOLUME, 0), 0);
	mixer.ops->close(mixer.file);
}

static void sources_and_monitors_reach_the_driver(void **state)
{
	const struct node mixer = node_open(&oss_mixer_ops, O_RDWR);

	assert_int_equal(ioctl_int(mixer, MIXER_READ(SOUND_MIXER_OUTMASK), 0), SOUND_MASK_CD);
	assert_int_equal(ioctl_int(mixer, MIXER_READ(SOUND_MIXER_OUTSRC), 0), SOUND_MASK_CD);
	assert_int_equal(ioctl_int(mixer, MIXER_WRITE(SOUND_MIXER_OUTSRC), SOUND_MASK_MIC), 0);
	assert_int_equal(written_values[1], 0);

	assert_int_equal(ioctl_int(mixer, SOUND_MIXER_READ_RECMASK, 0),
			 SOUND_MASK_MIC | SOUND_MASK_CD | SOUND_MASK_PCM);
	assert_int_equal(ioctl_int(mixer, SOUND_MIXER_WRITE_RECSRC, SOUND_MASK_PCM),
			 SOUND_MASK_PCM);
	assert_int_equal(written_values[3], 1);
	assert_int_equal(ioctl_int(mixer, SOUND_MIXER_WRITE_RECSRC, SOUND_MASK_MIC),
			 SOUND_MASK_MIC);
	assert_int_equal(written_values[3], 0);
	mixer.ops->close(mixer.file);
}

static void a_sun_panel_chooses_the_ports(void **state)
{
	const struct node panel = node_open(&sun_control_ops, O_RDWR);
	audio_info_t info;

	AUDIO_INITINFO(&info);
	info.record.port = AUDIO_MICROPHONE;
	assert_int_equal(ioctl_try(panel, AUDIO_MIXERCTL_SETINFO, &info), 0);
	assert_int_equal(info.record.port, AUDIO_MICROPHONE);
	assert_int_equal(info.record.avail_ports,
			 AUDIO_MICROPHONE | AUDIO_CD | AUDIO_CODEC_LOOPB_IN);
	assert_int_equal(written_values[3], 0);
	info.record.port = AUDIO_CD;
	assert_int_equal(ioctl_try(panel, AUDIO_MIXERCTL_SETINFO, &info), 0);
	assert_int_equal(written_values[3], 1);

	assert_int_equal(info.play.port, AUDIO_SPEAKER | AUDIO_HEADPHONE);
	for (unsigned port = AUDIO_SPEAKER; port <= (AUDIO_SPEAKER | AUDIO_HEADPHONE); port++) {
		info.play.port = port;
		assert_int_equal(ioctl_try(panel, AUDIO_MIXERCTL_SETINFO, &info), 0);
		assert_int_equal(info.play.port, port);
		assert_int_equal(written_values[4], port % 3);
	}
	panel.ops->close(panel.file);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stage_test(two_short_fragments_play_without_a_gap),
		stage_test(a_ring_shorter_than_the_lead_can_be_paced_by_its_pointer),
		stage_test(both_pointers_are_right_to_a_frame_between_ticks),
		stage_test(ac3_goes_untouched_to_one_program_at_a_time),
		stage_test(a_programs_own_level_is_a_ramp),
		stage_test(the_software_master_and_mute_are_ramps),
		cmocka_unit_test_setup_teardown(a_level_comes_back_as_the_hardware_has_it,
						mixer_setup, stage_teardown),
		cmocka_unit_test_setup_teardown(sources_and_monitors_reach_the_driver, mixer_setup,
						stage_teardown),
		cmocka_unit_test_setup_teardown(a_sun_panel_chooses_the_ports, mixer_setup,
						stage_teardown),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
