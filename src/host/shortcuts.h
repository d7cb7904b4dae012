/* Inline paths for the commonest cases of the functions that ECL's compiled code calls: arithmetic
 * on fixnums, the elements of general vectors, and finding the thread's environment.
 *
 * lisp/host/shortcuts.lisp copies this text into the C file that ECL writes for code in ACT1-LISP,
 * so it may include none of our headers. The macros at the end divert ECL's calls. Every other
 * case, and so every overflow and every error, goes to the function that ECL meant to call. */
#ifndef ACT1_HOST_SHORTCUTS_H
#define ACT1_HOST_SHORTCUTS_H

#include <ecl/ecl.h>

#define ACT1_SHORTCUT static inline __attribute__((always_inline, unused))
#define ACT1_USUALLY(condition) __builtin_expect_with_probability(!!(condition), 1, 0.999)

/* A fixnum's word is its value times four, plus a tag of two one bits. So words compare as their
 * values do, and a sum of words overflows just when the sum of values is no fixnum. */
_Static_assert(ECL_FIXNUM_TAG == 3, "The tag of a fixnum has changed.");
_Static_assert(MOST_POSITIVE_FIXNUM == (cl_index)-1 >> 3, "Fixnums do not fill their word.");

ACT1_SHORTCUT cl_fixnum act1_word(cl_object x) {
  return (cl_fixnum)x;
}

ACT1_SHORTCUT cl_fixnum act1_untagged(cl_object x) {
  return act1_word(x) - ECL_FIXNUM_TAG;
}

/* WORD has the tag already. To say so lets the C compiler drop the next operation's test for it. */
ACT1_SHORTCUT cl_object act1_from_word(cl_fixnum word) {
  if (!ECL_FIXNUMP(word)) {
    __builtin_unreachable();
  }
  return (cl_object)word;
}

ACT1_SHORTCUT cl_object act1_tagged(cl_fixnum word) {
  return act1_from_word(word | ECL_FIXNUM_TAG);
}

ACT1_SHORTCUT cl_object act1_boxed(cl_fixnum value) {
  return act1_tagged(value * 4);
}

ACT1_SHORTCUT int act1_fixnum(cl_object x) {
  return ACT1_USUALLY(ECL_FIXNUMP(x));
}

ACT1_SHORTCUT int act1_fixnums(cl_object x, cl_object y) {
  return act1_fixnum(x) && act1_fixnum(y);
}

/* Every compiled function begins by asking for its thread's environment. ECL takes two calls to
 * answer, which is most of the time of a small function. shortcuts.c keeps the answer here, and
 * leaves NULL in a thread whose environment may change. */
extern __thread cl_env_ptr act1_environment
    __attribute__((visibility("default"), tls_model("initial-exec")));
cl_env_ptr act1_find_environment(void) __attribute__((visibility("default"), const));

ACT1_SHORTCUT cl_env_ptr act1_process_env(void) {
  return ACT1_USUALLY(act1_environment != NULL) ? act1_environment : act1_find_environment();
}

/* Sums and products */

ACT1_SHORTCUT int act1_add(cl_object x, cl_object y, cl_fixnum *sum) {
  return act1_fixnums(x, y) &&
         ACT1_USUALLY(!__builtin_add_overflow(act1_word(x), act1_untagged(y), sum));
}

ACT1_SHORTCUT int act1_subtract(cl_object x, cl_object y, cl_fixnum *difference) {
  return act1_fixnums(x, y) &&
         ACT1_USUALLY(!__builtin_sub_overflow(act1_word(x), act1_untagged(y), difference));
}

ACT1_SHORTCUT cl_object act1_plus(cl_object x, cl_object y) {
  cl_fixnum word = 0;
  return act1_add(x, y, &word) ? act1_from_word(word) : ecl_plus(x, y);
}

ACT1_SHORTCUT cl_object act1_minus(cl_object x, cl_object y) {
  cl_fixnum word = 0;
  return act1_subtract(x, y, &word) ? act1_from_word(word) : ecl_minus(x, y);
}

ACT1_SHORTCUT cl_object act1_one_plus(cl_object x) {
  cl_fixnum word = 0;
  return act1_add(x, act1_boxed(1), &word) ? act1_from_word(word) : ecl_one_plus(x);
}

ACT1_SHORTCUT cl_object act1_one_minus(cl_object x) {
  cl_fixnum word = 0;
  return act1_subtract(x, act1_boxed(1), &word) ? act1_from_word(word) : ecl_one_minus(x);
}

ACT1_SHORTCUT cl_object act1_negate(cl_object x) {
  cl_fixnum word = 0;
  return act1_subtract(act1_boxed(0), x, &word) ? act1_from_word(word) : ecl_negate(x);
}

ACT1_SHORTCUT cl_object act1_times(cl_object x, cl_object y) {
  cl_fixnum word = 0;
  return act1_fixnums(x, y) &&
                 ACT1_USUALLY(!__builtin_mul_overflow(act1_untagged(x), ecl_fixnum(y), &word))
             ? act1_tagged(word)
             : ecl_times(x, y);
}

ACT1_SHORTCUT cl_object act1_abs(cl_object x) {
  return act1_fixnum(x) && ACT1_USUALLY(x != act1_boxed(MOST_NEGATIVE_FIXNUM))
             ? act1_boxed(ecl_fixnum(x) < 0 ? -ecl_fixnum(x) : ecl_fixnum(x))
             : ecl_abs(x);
}

/* Division. A divisor that is not positive is rare, and may overflow or be an error. */

ACT1_SHORTCUT int act1_divisible(cl_object x, cl_object y) {
  return act1_fixnums(x, y) && ACT1_USUALLY(ecl_fixnum(y) > 0);
}

/* The quotient and the remainder. DIRECTION is -1, 0 or 1, to round down, to zero or up. */
ACT1_SHORTCUT cl_object act1_divide(cl_env_ptr env, cl_fixnum x, cl_fixnum y, int direction) {
  if (direction < 0 && __builtin_constant_p(y) && (y & (y - 1)) == 0) {
    ecl_return2(env, act1_boxed(x >> __builtin_ctzll((cl_index)y)), act1_boxed(x & (y - 1)));
  }
  cl_fixnum quotient = x / y;
  cl_fixnum rest = x % y;
  if (direction < 0 ? !ACT1_USUALLY(rest >= 0) : direction > 0 && rest > 0) {
    quotient += direction;
    rest -= direction * y;
  }
  ecl_return2(env, act1_boxed(quotient), act1_boxed(rest));
}

ACT1_SHORTCUT cl_object act1_floor(cl_env_ptr env, cl_object x, cl_object y) {
  return act1_divisible(x, y) ? act1_divide(env, ecl_fixnum(x), ecl_fixnum(y), -1)
                              : ecl_floor2(x, y);
}

ACT1_SHORTCUT cl_object act1_truncate(cl_env_ptr env, cl_object x, cl_object y) {
  return act1_divisible(x, y) ? act1_divide(env, ecl_fixnum(x), ecl_fixnum(y), 0)
                              : ecl_truncate2(x, y);
}

ACT1_SHORTCUT cl_object act1_ceiling(cl_env_ptr env, cl_object x, cl_object y) {
  return act1_divisible(x, y) ? act1_divide(env, ecl_fixnum(x), ecl_fixnum(y), 1)
                              : ecl_ceiling2(x, y);
}

/* Bits. No word is inverted until its tag is off: GCC 12 would apply the inversion to the pointer
 * that the word came from, and then crash. */

ACT1_SHORTCUT cl_object act1_boole(int operation, cl_object x, cl_object y) {
  if (act1_fixnums(x, y)) {
    switch (operation) {
    case ECL_BOOLAND:
      return act1_from_word(act1_word(x) & act1_word(y));
    case ECL_BOOLIOR:
      return act1_from_word(act1_word(x) | act1_word(y));
    case ECL_BOOLXOR:
      return act1_tagged(act1_untagged(x) ^ act1_untagged(y));
    case ECL_BOOLANDC1:
      return act1_from_word(~act1_untagged(x) & act1_word(y));
    case ECL_BOOLANDC2:
      return act1_from_word(act1_word(x) & ~act1_untagged(y));
    default:
      break;
    }
  }
  return ecl_boole(operation, x, y);
}

ACT1_SHORTCUT int act1_shift(cl_object x, cl_fixnum count, cl_fixnum *word) {
  if (!act1_fixnum(x) || !ACT1_USUALLY(count > -ECL_FIXNUM_BITS && count < ECL_FIXNUM_BITS - 1)) {
    return 0;
  }
  if (count <= 0) {
    *word = act1_word(x) >> -count;
    return 1;
  }
  return ACT1_USUALLY(!__builtin_mul_overflow(act1_untagged(x), (cl_fixnum)1 << count, word));
}

ACT1_SHORTCUT cl_object act1_ash_by(cl_object x, cl_fixnum count) {
  cl_fixnum word = 0;
  return act1_shift(x, count, &word) ? act1_tagged(word) : ecl_ash(x, count);
}

ACT1_SHORTCUT cl_object act1_ash(cl_object x, cl_object count) {
  cl_fixnum word = 0;
  return act1_fixnum(count) && act1_shift(x, ecl_fixnum(count), &word) ? act1_tagged(word)
                                                                       : cl_ash(x, count);
}

ACT1_SHORTCUT cl_object act1_logbitp(cl_object index, cl_object x) {
  return act1_fixnums(index, x) && ACT1_USUALLY((cl_index)ecl_fixnum(index) < ECL_FIXNUM_BITS)
             ? ecl_make_bool((ecl_fixnum(x) >> ecl_fixnum(index)) & 1)
             : cl_logbitp(index, x);
}

ACT1_SHORTCUT cl_object act1_logtest(cl_object x, cl_object y) {
  return act1_fixnums(x, y) ? ecl_make_bool((act1_word(x) & act1_word(y)) != ECL_FIXNUM_TAG)
                            : cl_logtest(x, y);
}

/* Tests, and the checks and conversions that declarations and LOOP cause */

#define ACT1_DEFINE_COMPARISON(name, relation)                                                     \
  ACT1_SHORTCUT int act1_##name(cl_object x, cl_object y) {                                        \
    return act1_fixnums(x, y) ? act1_word(x) relation act1_word(y) : ecl_##name(x, y);             \
  }
ACT1_DEFINE_COMPARISON(number_equalp, ==)
ACT1_DEFINE_COMPARISON(lower, <)
ACT1_DEFINE_COMPARISON(lowereq, <=)
ACT1_DEFINE_COMPARISON(greater, >)
ACT1_DEFINE_COMPARISON(greatereq, >=)

#define ACT1_DEFINE_TEST(name, answer)                                                             \
  ACT1_SHORTCUT int act1_##name(cl_object x) {                                                     \
    return act1_fixnum(x) ? (answer) : ecl_##name(x);                                              \
  }
ACT1_DEFINE_TEST(zerop, x == act1_boxed(0))
ACT1_DEFINE_TEST(plusp, ecl_fixnum_plusp(x))
ACT1_DEFINE_TEST(minusp, ecl_fixnum_minusp(x))
ACT1_DEFINE_TEST(evenp, (ecl_fixnum(x) & 1) == 0)
ACT1_DEFINE_TEST(oddp, (ecl_fixnum(x) & 1) != 0)
ACT1_DEFINE_TEST(numberp, 1)
ACT1_DEFINE_TEST(float_nan_p, 0)

/* The forms with three operands, such as (<= 0 i n) and (min a b c). */
#define ACT1_DEFINE_TERNARY(name, answer)                                                          \
  ACT1_SHORTCUT cl_object act1_three_##name(cl_object x, cl_object y, cl_object z) {               \
    return act1_fixnums(x, y) && act1_fixnum(z) ? (answer) : cl_##name(3, x, y, z);                \
  }
#define ACT1_CHAIN(relation)                                                                       \
  ecl_make_bool(act1_word(x) relation act1_word(y) && act1_word(y) relation act1_word(z))
#define ACT1_BEST(relation, x, y) (act1_word(x) relation act1_word(y) ? (x) : (y))
ACT1_DEFINE_TERNARY(E, ACT1_CHAIN(==))
ACT1_DEFINE_TERNARY(L, ACT1_CHAIN(<))
ACT1_DEFINE_TERNARY(LE, ACT1_CHAIN(<=))
ACT1_DEFINE_TERNARY(G, ACT1_CHAIN(>))
ACT1_DEFINE_TERNARY(GE, ACT1_CHAIN(>=))
ACT1_DEFINE_TERNARY(max, ACT1_BEST(>, ACT1_BEST(>, x, y), z))
ACT1_DEFINE_TERNARY(min, ACT1_BEST(<, ACT1_BEST(<, x, y), z))

ACT1_SHORTCUT int act1_eql(cl_object x, cl_object y) {
  return ACT1_USUALLY(ECL_IMMEDIATE(x) != 0) ? x == y : ecl_eql(x, y);
}

ACT1_SHORTCUT int act1_endp(cl_object x) {
  return ACT1_USUALLY(ECL_LISTP(x)) ? Null(x) : ecl_endp(x);
}

ACT1_SHORTCUT cl_object act1_realp(cl_object x) {
  return act1_fixnum(x) ? ECL_T : cl_realp(x);
}

ACT1_SHORTCUT cl_fixnum act1_to_fixnum(cl_object x) {
  return act1_fixnum(x) ? ecl_fixnum(x) : ecl_to_fixnum(x);
}

ACT1_SHORTCUT cl_object act1_make_integer(cl_fixnum value) {
  cl_fixnum word = 0;
  return ACT1_USUALLY(!__builtin_mul_overflow(value, 4, &word)) ? act1_tagged(word)
                                                                : ecl_make_integer(value);
}

/* Arrays. The caller of an "unsafe" function has checked the index, if its policy is to. */

ACT1_SHORTCUT int act1_holds_objects(cl_object array) {
  return ACT1_USUALLY(array->array.elttype == ecl_aet_object);
}

ACT1_SHORTCUT int act1_has_element(cl_object x, cl_index index) {
  return ACT1_USUALLY(!ECL_IMMEDIATE(x) && x->d.t == t_vector && index < x->vector.dim) &&
         act1_holds_objects(x);
}

ACT1_SHORTCUT cl_object act1_aref_unsafe(cl_object x, cl_index index) {
  return act1_holds_objects(x) ? x->array.self.t[index] : ecl_aref_unsafe(x, index);
}

ACT1_SHORTCUT cl_object act1_aset_unsafe(cl_object x, cl_index index, cl_object value) {
  return act1_holds_objects(x) ? x->array.self.t[index] = value : ecl_aset_unsafe(x, index, value);
}

ACT1_SHORTCUT cl_object act1_aref1(cl_object x, cl_index index) {
  return act1_has_element(x, index) ? x->vector.self.t[index] : ecl_aref1(x, index);
}

ACT1_SHORTCUT cl_object act1_aset1(cl_object x, cl_index index, cl_object value) {
  return act1_has_element(x, index) ? x->vector.self.t[index] = value : ecl_aset1(x, index, value);
}

/* The diversions. ECL's macros of the same names have been used above, and are needed no more. */

#undef ecl_lower
#undef ecl_lowereq
#undef ecl_greater
#undef ecl_greatereq
#define ecl_process_env() act1_process_env()
#define ecl_plus act1_plus
#define ecl_minus act1_minus
#define ecl_one_plus act1_one_plus
#define ecl_one_minus act1_one_minus
#define ecl_negate act1_negate
#define ecl_times act1_times
#define ecl_abs act1_abs
#define ecl_boole act1_boole
#define ecl_number_equalp act1_number_equalp
#define ecl_lower act1_lower
#define ecl_lowereq act1_lowereq
#define ecl_greater act1_greater
#define ecl_greatereq act1_greatereq
#define ecl_zerop act1_zerop
#define ecl_plusp act1_plusp
#define ecl_minusp act1_minusp
#define ecl_evenp act1_evenp
#define ecl_oddp act1_oddp
#define ecl_numberp act1_numberp
#define ecl_float_nan_p act1_float_nan_p
#define ecl_eql act1_eql
#define ecl_endp act1_endp
#define ecl_to_fixnum act1_to_fixnum
#define ecl_make_integer act1_make_integer
#define ecl_aref_unsafe act1_aref_unsafe
#define ecl_aset_unsafe act1_aset_unsafe
#define ecl_aref1 act1_aref1
#define ecl_aset1 act1_aset1
#define ecl_ash act1_ash_by

/* These must also say how many values they return. Each function that ECL writes has the thread's
 * environment in cl_env_copy. */

ACT1_SHORTCUT cl_object act1_one_value(cl_env_ptr env, cl_object x) {
  ecl_return1(env, x);
}

#define ecl_floor2(...) act1_floor(cl_env_copy, __VA_ARGS__)
#define ecl_ceiling2(...) act1_ceiling(cl_env_copy, __VA_ARGS__)
#define ecl_truncate2(...) act1_truncate(cl_env_copy, __VA_ARGS__)
#define cl_abs(...) act1_one_value(cl_env_copy, act1_abs(__VA_ARGS__))
#define cl_ash(...) act1_one_value(cl_env_copy, act1_ash(__VA_ARGS__))
#define cl_logbitp(...) act1_one_value(cl_env_copy, act1_logbitp(__VA_ARGS__))
#define cl_logtest(...) act1_one_value(cl_env_copy, act1_logtest(__VA_ARGS__))
#define cl_realp(...) act1_one_value(cl_env_copy, act1_realp(__VA_ARGS__))

/* These take a count of operands first. The zeros pad a call that has fewer than three. */

#define ACT1_IF_THREE(shortcut, call, count, x, y, z, ...)                                         \
  ((count) == 3 ? act1_one_value(cl_env_copy, shortcut(x, y, z)) : (call))
#define cl_E(...) ACT1_IF_THREE(act1_three_E, cl_E(__VA_ARGS__), __VA_ARGS__, 0, 0, 0, 0)
#define cl_L(...) ACT1_IF_THREE(act1_three_L, cl_L(__VA_ARGS__), __VA_ARGS__, 0, 0, 0, 0)
#define cl_LE(...) ACT1_IF_THREE(act1_three_LE, cl_LE(__VA_ARGS__), __VA_ARGS__, 0, 0, 0, 0)
#define cl_G(...) ACT1_IF_THREE(act1_three_G, cl_G(__VA_ARGS__), __VA_ARGS__, 0, 0, 0, 0)
#define cl_GE(...) ACT1_IF_THREE(act1_three_GE, cl_GE(__VA_ARGS__), __VA_ARGS__, 0, 0, 0, 0)
#define cl_max(...) ACT1_IF_THREE(act1_three_max, cl_max(__VA_ARGS__), __VA_ARGS__, 0, 0, 0, 0)
#define cl_min(...) ACT1_IF_THREE(act1_three_min, cl_min(__VA_ARGS__), __VA_ARGS__, 0, 0, 0, 0)

#endif
