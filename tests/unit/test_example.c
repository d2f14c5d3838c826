/* The driver that docs/drivers.md prints, built from that page and given a socket to play into. */
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "boomer/panel.h"
#include "boomer/spec.h"
#include "stage.h"

#define FRAMES 4000U

extern const struct device_kind socket_kind;

static void it_plays_into_a_socket_and_is_lost_when_that_closes(void **state)
{
	char folder[] = "/tmp/boomer-example-XXXXXX";
	struct sockaddr_un address = { AF_UNIX };
	const struct spec spec = { &socket_kind, address.sun_path, .rate_hz = 8000, .channels = 1,
				   .bits = 16 };
	const int listener = socket(AF_UNIX, SOCK_STREAM, 0);
	static int16_t sent[FRAMES], received[4 * FRAMES];
	struct stream *stream;
	size_t bytes = 0, onset = 0;
	int reader;

	assert_non_null(mkdtemp(folder));
	snprintf(address.sun_path, sizeof(address.sun_path), "%s/socket", folder);
	assert_int_equal(bind(listener, (struct sockaddr *)&address, sizeof(address)), 0);
	assert_int_equal(listen(listener, 1), 0);
	assert_int_equal(device_create(stage.core, &spec), 0);
	stage.device = core_device(stage.core, 1);
	for (unsigned i = 0; i < FRAMES; i++)
		sent[i] = (int16_t)(i + 1);
	stream = stage_stream(DIRECTION_PLAY, spec_format(&spec));
	assert_int_equal(stream_write(stream, sent, sizeof(sent)), sizeof(sent));
	stage_run(NS_PER_MS);
	reader = accept(listener, NULL, NULL);
	for (int i = 0; i < 100; i++) {
		ssize_t more;

		stage_run(10 * NS_PER_MS);
		more = recv(reader, (char *)received + bytes, sizeof(received) - bytes,
			    MSG_DONTWAIT);
		bytes += (size_t)MAX(more, 0);
	}
	while (onset < FRAMES && received[onset] == 0)
		onset++;
	assert_memory_equal(&received[onset], sent, sizeof(sent));

	close(reader);
	close(listener);
	unlink(address.sun_path);
	rmdir(folder);
	stage_run(100 * NS_PER_MS);
	assert_true(device_facts(stage.device).is_lost);
	stream_close(stream);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stage_test(it_plays_into_a_socket_and_is_lost_when_that_closes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
