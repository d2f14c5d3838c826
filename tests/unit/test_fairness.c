/* The order in which calls are served, and the limits that users share. */
#include <errno.h>

#include "daemon/fuse/call.h"
#include "unit.h"

#define FLOOD 100U

static struct fair_queue queue;

/* A call is flexible in size, so they cannot be an array. Its owner here says whose file it was. */
static void call_add(struct file_queue *file, uid_t mark)
{
	struct call *call = calloc(1, sizeof(*call));

	call->owner = mark;
	fair_queue_add(&queue, file, call);
}

static uid_t call_serve(void)
{
	struct call *call = fair_queue_take(&queue);
	const uid_t mark = call->owner;

	free(call);
	return mark;
}

static void a_user_with_many_files_delays_another_by_one_call(void **state)
{
	static struct file_queue flood[FLOOD], victim;

	fair_queue_init(&queue);
	file_queue_init(&victim, &queue, 1001);
	for (unsigned i = 0; i < FLOOD; i++) {
		file_queue_init(&flood[i], &queue, 1000);
		call_add(&flood[i], i);
	}
	for (unsigned i = 0; i < FLOOD; i++) {
		call_add(&victim, FLOOD);
		assert_int_equal(call_serve(), i);
		assert_int_equal(call_serve(), FLOOD);
	}
	assert_null(fair_queue_take(&queue));
}

static void a_file_with_many_calls_keeps_their_order_and_delays_another_by_one(void **state)
{
	struct file_queue flood, victim;

	fair_queue_init(&queue);
	file_queue_init(&flood, &queue, 1000);
	file_queue_init(&victim, &queue, 1000);
	for (unsigned i = 0; i < FLOOD; i++)
		call_add(&flood, i);
	for (unsigned i = 0; i < FLOOD; i++) {
		call_add(&victim, FLOOD);
		assert_int_equal(call_serve(), i);
		assert_int_equal(call_serve(), FLOOD);
	}
	assert_true(fair_queue_is_empty(&queue));
}

static int streams_claim(struct claim *claims, uid_t uid, uint64_t count)
{
	return claim_change(&claims[uid], uid, (struct claim){ { [RESOURCE_STREAMS] = count } });
}

static void greedy_users_leave_room_for_modest_ones_up_to_a_hard_total(void **state)
{
	static struct claim claims[200];
	uid_t uid = 2;

	assert_int_equal(streams_claim(claims, 0, 4096), 0);
	assert_int_equal(streams_claim(claims, 0, 4097), -EMFILE);
	assert_int_equal(claims[0].amounts[RESOURCE_STREAMS], 4096);
	assert_int_equal(streams_claim(claims, 1, 4096), 0);
	assert_int_equal(streams_claim(claims, uid, 65), -ENFILE);
	while (streams_claim(claims, uid, 64) == 0)
		uid++;
	assert_int_equal(uid, 2 + 8192 / 64);
	assert_int_equal(streams_claim(claims, 0, 4095), 0);
	assert_int_equal(streams_claim(claims, uid, 1), 0);
	for (uid = 0; uid < ARRAY_SIZE(claims); uid++)
		claim_release(&claims[uid], uid);
	assert_int_equal(streams_claim(claims, 5, 4096), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_user_with_many_files_delays_another_by_one_call),
		cmocka_unit_test(
			a_file_with_many_calls_keeps_their_order_and_delays_another_by_one),
		cmocka_unit_test(greedy_users_leave_room_for_modest_ones_up_to_a_hard_total),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
