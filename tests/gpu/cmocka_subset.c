/* Each assertion of the substitute for cmocka can fail, and ends its test when it does. */
#include <cmocka.h>

static int survivors;

#define TEST(name, body)                                                                           \
    static void name(__attribute__((unused)) void **state) {                                       \
        body;                                                                                      \
        survivors++;                                                                               \
    }
#define RUN(name) cmocka_unit_test_teardown(name, NULL)

TEST(wrong_truth, assert_true(0))
TEST(wrong_falsehood, assert_false(2))
TEST(wrong_null, assert_null(strchr("a", 'a')))
TEST(wrong_pointer, assert_non_null(strchr("a", 'b')))
TEST(wrong_string, assert_string_equal("a", "b"))
TEST(wrong_memory, assert_memory_equal("ab", "ac", 2))
TEST(wrong_integer, assert_int_equal(1LL << 40, 0))
TEST(wrong_low, assert_in_range(1, 2, 3))
TEST(wrong_high, assert_in_range(4, 2, 3))
TEST(wrong_outright, fail())
TEST(right_range, assert_in_range(3, 2, 3))
TEST(right_skip, skip())

static int refuse(__attribute__((unused)) void **state) { return -1; }

int main(void) {
    const struct CMUnitTest tests[] = {RUN(wrong_truth),    RUN(wrong_falsehood), RUN(wrong_null),
                                       RUN(wrong_pointer),  RUN(wrong_string),    RUN(wrong_memory),
                                       RUN(wrong_integer),  RUN(wrong_low),       RUN(wrong_high),
                                       RUN(wrong_outright), RUN(right_range),     RUN(right_skip)};
    const struct CMUnitTest fixtures[] = {cmocka_unit_test_setup(right_range, refuse),
                                          cmocka_unit_test_teardown(right_range, refuse)};
    bool sound = cmocka_run_group_tests(tests, NULL, NULL) == 10 && survivors == 1 &&
                 cmocka_run_group_tests(fixtures, NULL, NULL) == 2 && survivors == 2;
    cmocka_set_test_filter("right_*");
    return !(sound && cmocka_run_group_tests(tests, NULL, NULL) == 0 && survivors == 3);
}
