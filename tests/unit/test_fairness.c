/* The order in which calls are served, and the limits that users share. */
#include <errno.h>

#include "daemon/call.h"
#include "unit.h"

#define FLOOD 100U

static struct turns turns;

/* A call is flexible in size, so they cannot be an array. Its owner here says whose line it was. */
static void call_add(struct turn_line *line, uid_t mark)
{
	struct call *call = calloc(1, sizeof(*call));

	call->owner = mark;
	turns_add(&turns, line, call);
}

static uid_t call_serve(void)
{
	struct call *call = turns_take(&turns);
	const uid_t mark = call->owner;

	free(call);
	return mark;
}

static void a_user_with_many_files_delays_another_by_one_call(void **state)
{
	static struct turn_line flood[FLOOD], victim;

	turns_init(&turns);
	turn_line_init(&victim, &turns, 1001);
	for (unsigned i = 0; i < FLOOD; i++) {
		turn_line_init(&flood[i], &turns, 1000);
		call_add(&flood[i], i);
	}
	for (unsigned i = 0; i < FLOOD; i++) {
		call_add(&victim, FLOOD);
		assert_int_equal(call_serve(), i);
		assert_int_equal(call_serve(), FLOOD);
	}
	assert_null(turns_take(&turns));
}

static void a_file_with_many_calls_keeps_their_order_and_delays_another_by_one(void **state)
{
	struct turn_line flood, victim;

	turns_init(&turns);
	turn_line_init(&flood, &turns, 1000);
	turn_line_init(&victim, &turns, 1000);
	for (unsigned i = 0; i < FLOOD; i++)
		call_add(&flood, i);
	for (unsigned i = 0; i < FLOOD; i++) {
		call_add(&victim, FLOOD);
		assert_int_equal(call_serve(), i);
		assert_int_equal(call_serve(), FLOOD);
	}
	assert_false(turns_are_waiting(&turns));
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
