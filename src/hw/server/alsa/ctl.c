/* The daemon's end of a mixer's worker. ctl.h has the rules and the threads. */
#include "ctl.h"

#include <poll.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "card_list.h"
#include "util/log.h"

#define ANSWER_WAIT_NS (2 * NS_PER_S)
/* Tries stop after about a minute, so that a mixer that stays away costs no wake-ups. */
#define RETRY_PAUSE_MIN_NS (250 * NS_PER_MS)
#define RETRY_PAUSE_MAX_NS (32 * NS_PER_S)
#define OUTPUT_CONTROLS    (1U << CTL_VOLUME | 1U << CTL_MUTE)

/* 0 stops it. */
static void timer_set(const struct ctl *ctl, int64_t ns)
{
	timerfd_settime(ctl->timer_fd, 0, &(struct itimerspec){ .it_value = ns_to_timespec(ns) },
			NULL);
}

static void socket_close(struct ctl *ctl)
{
	if (ctl->fd >= 0)
		close(ctl->fd);
	ctl->fd = -1;
	ctl->has_reported = ctl->is_awaited = false;
}

/* A worker that had the mixer open gets a successor, which is given the same changes. */
static void worker_lose(struct ctl *ctl, const char *cause)
{
	const struct spec *spec = ctl->helper->spec;

	if (!ctl->has_reported) {
		if (!ctl->is_complained)
			log_warning(
				"alsa:%s: cannot use mixer '%s': %s; start the server or connect "
				"the card, and check the name with `amixer -D`",
				spec->target, spec->mixer, cause);
		ctl->is_complained = true;
		ctl->wanted.changes = 0;
	}
	socket_close(ctl);
	helper_order(ctl->helper, &(struct order){ ROLE_CTL }, -1);
	ctl->retry_pause_ns = MAX(2 * ctl->retry_pause_ns, RETRY_PAUSE_MIN_NS);
	timer_set(ctl, ctl->retry_pause_ns <= RETRY_PAUSE_MAX_NS ? ctl->retry_pause_ns : 0);
}

static int worker_start(struct ctl *ctl)
{
	int fds[2], error = helper_ensure(ctl->helper);

	if (error)
		return error;
	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, fds) < 0)
		return -errno;
	ctl->fd = fds[0];
	ctl->unsent = ctl->wanted.changes;
	error = helper_order(ctl->helper, &(struct order){ ROLE_CTL }, fds[1]);
	close(fds[1]);
	return error ? error : helper_watch(ctl->helper, ctl->fd);
}

/* Changes that come while an answer is awaited go together, after it. */
static void request_send(struct ctl *ctl)
{
	struct ctl_request request;
	int error;

	if (ctl->is_awaited)
		return;
	error = ctl->fd < 0 ? worker_start(ctl) : 0;
	if (error) {
		worker_lose(ctl, strerror(-error));
		return;
	}
	request = ctl->wanted;
	request.changes = ctl->unsent;
	ctl->unsent = 0;
	ctl->is_awaited = true;
	/* If the worker has ended, its socket tells why. */
	packet_send(ctl->fd, &request, sizeof(request), -1);
	timer_set(ctl, ANSWER_WAIT_NS);
}

void ctl_check(struct ctl *ctl)
{
	if (!ctl->helper)
		return;
	ctl->retry_pause_ns = 0;
	request_send(ctl);
}

void ctl_restart(struct ctl *ctl)
{
	if (!ctl->helper)
		return;
	socket_close(ctl);
	ctl->wanted.changes = 0;
	ctl_check(ctl);
}

static void report_take(struct ctl *ctl, struct ctl_report *report)
{
	const struct spec *spec = ctl->helper->spec;

	report->failure[sizeof(report->failure) - 1] = '\0';
	if (*report->failure) {
		worker_lose(ctl, report->failure);
		return;
	}
	if (!spec->card && !(report->present & 1U << CTL_VOLUME)) {
		worker_lose(ctl, "it has no playback volume");
		return;
	}
	ctl->known = *report;
	if (!report->is_answer)
		return;
	if (ctl->is_complained)
		log_info("alsa:%s: can use mixer '%s' again", spec->target, spec->mixer);
	ctl->has_reported = true;
	ctl->is_awaited = ctl->is_complained = false;
	ctl->retry_pause_ns = 0;
	ctl->wanted.changes = ctl->unsent;
	timer_set(ctl, 0);
	if (ctl->unsent)
		request_send(ctl);
}

/* The worker runs as a user, so its values are bounded here. */
static unsigned value_get(const struct ctl *ctl, enum ctl_control which)
{
	const unsigned value = ctl->wanted.changes & 1U << which ? ctl->wanted.values[which]
								 : ctl->known.values[which];

	if (which == CTL_MUTE || which == CTL_RECORD_MUTE)
		return value != 0;
	return LEVEL_PAIR(MIN(LEVEL_LEFT(value), LEVEL_MAX), MIN(LEVEL_RIGHT(value), LEVEL_MAX));
}

/* A worker that ends without reading its request resets the socket, ahead of its last report. */
static int report_receive(const struct ctl *ctl, struct ctl_report *report)
{
	const int error = packet_receive(ctl->fd, report, sizeof(*report), NULL);

	return error == -EPIPE ? packet_receive(ctl->fd, report, sizeof(*report), NULL) : error;
}

bool ctl_serve(struct ctl *ctl)
{
	unsigned old_values[CTL_CONTROL_COUNT];
	struct ctl_report report;
	uint64_t expiries;
	int error;

	if (!ctl->helper)
		return false;
	for (enum ctl_control which = 0; which < CTL_CONTROL_COUNT; which++)
		old_values[which] = value_get(ctl, which);
	error = ctl->fd < 0 ? -EAGAIN : report_receive(ctl, &report);
	if (!error) {
		report_take(ctl, &report);
	} else if (error != -EAGAIN) {
		worker_lose(ctl, "the worker crashed or was killed");
	} else if (read(ctl->timer_fd, &expiries, sizeof(expiries)) > 0) {
		if (ctl->is_awaited)
			worker_lose(ctl, "it does not answer");
		else
			request_send(ctl);
	}
	for (enum ctl_control which = 0; which < CTL_CONTROL_COUNT; which++)
		if (old_values[which] != value_get(ctl, which))
			return true;
	return false;
}

static enum ctl_control control_which(const struct control_desc *control)
{
	if (control->group == CONTROL_GROUP_RECORD)
		return control->type == CONTROL_SWITCH ? CTL_RECORD_MUTE : CTL_RECORD_GAIN;
	return control->type == CONTROL_SWITCH ? CTL_MUTE : CTL_VOLUME;
}

static unsigned control_read(const struct control_desc *control)
{
	return value_get(control->context, control_which(control));
}

static int control_write(const struct control_desc *control, unsigned value)
{
	struct ctl *ctl = control->context;
	const enum ctl_control which = control_which(control);

	ctl->wanted.values[which] = value;
	ctl->wanted.changes |= 1U << which;
	ctl->unsent |= 1U << which;
	ctl_check(ctl);
	return 0;
}

/* What the mixer lacks, the core adds in software. */
static void controls_describe(struct ctl *ctl)
{
	static const struct control_desc descs[ARRAY_SIZE(ctl->controls)] = {
		{ CONTROL_VOLUME, "The ALSA mixer's volume", CONTROL_STEREO,
		  CONTROL_GROUP_PLAYBACK },
		{ CONTROL_MUTE, "The ALSA mixer's mute", CONTROL_SWITCH, CONTROL_GROUP_PLAYBACK },
		{ CONTROL_RECORD_GAIN, "The card's capture gain", CONTROL_STEREO,
		  CONTROL_GROUP_RECORD, .twin = PORT_MIC },
		{ PORT_MIC, "The card's capture gain", CONTROL_STEREO, CONTROL_GROUP_RECORD,
		  .twin = CONTROL_RECORD_GAIN },
		{ CONTROL_RECORD_MUTE, "The card's capture switch", CONTROL_SWITCH,
		  CONTROL_GROUP_RECORD },
	};
	const struct alsa_card *card = ctl->helper->spec->card;
	const bool records = card && card->pcms[DIRECTION_RECORD] != ALSA_NO_PCM;
	const unsigned present = ctl->known.present & (records ? ~0U : OUTPUT_CONTROLS);

	for (const struct control_desc *desc = descs; desc < descs + ARRAY_SIZE(descs); desc++) {
		const enum ctl_control which = control_which(desc);
		struct control_desc *control = &ctl->controls[ctl->control_count];

		if (!(present & 1U << which))
			continue;
		ctl->control_count++;
		*control = *desc;
		control->initial = value_get(ctl, which);
		control->write = control_write;
		control->read = control_read;
		control->context = ctl;
		control->is_foreign = true;
	}
}

int ctl_start(struct ctl *ctl, struct helper *helper)
{
	const int64_t deadline_ns = monotonic_ns() + ANSWER_WAIT_NS;
	int error;

	*ctl = (struct ctl){ helper, .fd = -1, .known.values[CTL_VOLUME] = LEVEL_FULL };
	/* A mixer that the user has named may be absent for now. A card's is not. */
	if (!helper->spec->card)
		ctl->known.present = OUTPUT_CONTROLS;
	ctl->timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
	error = helper_watch(helper, ctl->timer_fd);
	if (!error)
		error = helper_check_ctl(helper);
	if (error)
		return error;
	ctl_check(ctl);
	while (ctl->is_awaited && monotonic_ns() < deadline_ns &&
	       poll(&(struct pollfd){ ctl->fd, POLLIN }, 1, ANSWER_WAIT_NS / NS_PER_MS) > 0)
		ctl_serve(ctl);
	controls_describe(ctl);
	return 0;
}

void ctl_stop(struct ctl *ctl)
{
	if (!ctl->helper)
		return;
	socket_close(ctl);
	if (ctl->timer_fd >= 0)
		close(ctl->timer_fd);
}
