/* The rock-bottom scripts. Nearly every message applies a standard function to the receiver and
 * the arguments, so they are one table and one handler. */
#include "object/operations.h"

#include "object/lists.h"
#include "object/protocol.h"
#include "object/types.h"

enum {
  ANY = HANDLER_ANY_COUNT >> 1,
  RECEIVER_SECOND = 1, /* the function takes the receiver after the first argument */
  WHOLE_LISTS = 2,     /* it walks lists to their end, so they must have one */
  AS_THEY_ARE = 4,     /* it stores or passes the arguments: futures are not waited for */
  STORES_LAST = 8,     /* likewise the last argument alone */
  POWER = 16,          /* the result has about the receiver's bits times the argument */
  SHIFT = 32,          /* or plus the argument */
};

struct operation {
  const char *selector;
  const char *function; /* in COMMON-LISP, or with a leading % in ACT1; NULL if like the selector */
  unsigned least, most; /* arguments, besides the receiver */
  unsigned flags;
};

#define UNARY(name)                                                                                \
  { name, NULL, 0, 0, 0 }
#define TAKES(name, least, most)                                                                   \
  { name, NULL, least, most, 0 }

static const struct operation number_operations[] = {TAKES("+", 0, ANY),
                                                     TAKES("-", 0, ANY),
                                                     TAKES("*", 0, ANY),
                                                     TAKES("/", 0, ANY),
                                                     TAKES("=", 1, ANY),
                                                     TAKES("/=", 1, ANY),
                                                     {"EXPT", NULL, 1, 1, POWER},
                                                     TAKES("LOG", 0, 1),
                                                     TAKES("ATAN", 0, 1),
                                                     UNARY("1+"),
                                                     UNARY("1-"),
                                                     UNARY("ABS"),
                                                     UNARY("SQRT"),
                                                     UNARY("EXP"),
                                                     UNARY("SIN"),
                                                     UNARY("COS"),
                                                     UNARY("TAN"),
                                                     UNARY("ZEROP"),
                                                     UNARY("SIGNUM"),
                                                     UNARY("REALPART"),
                                                     UNARY("IMAGPART"),
                                                     UNARY("PHASE"),
                                                     UNARY("CONJUGATE")};

static const struct operation real_operations[] = {
    TAKES("<", 1, ANY),      TAKES(">", 1, ANY),     TAKES("<=", 1, ANY),  TAKES(">=", 1, ANY),
    TAKES("MIN", 0, ANY),    TAKES("MAX", 0, ANY),   TAKES("MOD", 1, 1),   TAKES("REM", 1, 1),
    TAKES("FLOOR", 0, 1),    TAKES("CEILING", 0, 1), TAKES("ROUND", 0, 1), TAKES("FLOAT", 0, 1),
    TAKES("TRUNCATE", 0, 1), UNARY("PLUSP"),         UNARY("MINUSP"),      UNARY("RATIONAL")};

static const struct operation rational_operations[] = {UNARY("NUMERATOR"), UNARY("DENOMINATOR")};

static const struct operation integer_operations[] = {
    TAKES("GCD", 0, ANY),    TAKES("LCM", 0, ANY),    TAKES("LOGAND", 0, ANY),
    TAKES("LOGIOR", 0, ANY), TAKES("LOGXOR", 0, ANY), {"ASH", NULL, 1, 1, SHIFT},
    UNARY("LOGNOT"),         UNARY("EVENP"),          UNARY("ODDP"),
    UNARY("ISQRT")};

static const struct operation symbol_operations[] = {
    {"NAME", "SYMBOL-NAME", 0, 0, 0},         {"PACKAGE", "SYMBOL-PACKAGE", 0, 0, 0},
    {"VALUE", "SYMBOL-VALUE", 0, 0, 0},       {"FUNCTION", "SYMBOL-FUNCTION", 0, 0, 0},
    {"PLIST", "SYMBOL-PLIST", 0, 0, 0},       {"GET", NULL, 1, 2, AS_THEY_ARE},
    {"CALL", "FUNCALL", 0, ANY, AS_THEY_ARE}, UNARY("BOUNDP")};

static const struct operation sequence_operations[] = {
    {"LENGTH", NULL, 0, 0, WHOLE_LISTS},
    {"REVERSE", NULL, 0, 0, WHOLE_LISTS},
    {"SUBSEQ", NULL, 1, 2, WHOLE_LISTS},
    {"FIND", NULL, 1, ANY, WHOLE_LISTS | RECEIVER_SECOND},
    {"POSITION", NULL, 1, ANY, WHOLE_LISTS | RECEIVER_SECOND},
    {"COUNT", NULL, 1, ANY, WHOLE_LISTS | RECEIVER_SECOND},
    {"REMOVE", NULL, 1, ANY, WHOLE_LISTS | RECEIVER_SECOND},
    {"REDUCE", NULL, 1, ANY, WHOLE_LISTS | RECEIVER_SECOND}};

static const struct operation list_operations[] = {
    UNARY("FIRST"),
    UNARY("REST"),
    {"EMPTY", "NULL", 0, 0, 0},
    {"CONS", NULL, 1, 1, RECEIVER_SECOND | AS_THEY_ARE},
    {"NTH", "%LIST-ELEMENT", 1, 1, 0},
    {"ELT", "%LIST-ELEMENT", 1, 1, 0},
    {"LAST", NULL, 0, 1, WHOLE_LISTS},
    {"APPEND", NULL, 0, ANY, WHOLE_LISTS},
    {"MEMBER", NULL, 1, ANY, WHOLE_LISTS | RECEIVER_SECOND},
    {"MAP", "MAPCAR", 1, 1, WHOLE_LISTS | RECEIVER_SECOND}};

static const struct operation array_operations[] = {TAKES("AREF", 0, ANY),
                                                    {"REF", "AREF", 0, ANY, 0},
                                                    {"PUT", "%PUT-ELEMENT", 1, ANY, STORES_LAST},
                                                    {"DIMENSIONS", "ARRAY-DIMENSIONS", 0, 0, 0},
                                                    {"RANK", "ARRAY-RANK", 0, 0, 0}};

static const struct operation vector_operations[] = {TAKES("ELT", 1, 1),
                                                     {"FIRST", "%VECTOR-FIRST", 0, 0, 0},
                                                     {"REST", "%VECTOR-REST", 0, 0, 0},
                                                     {"EMPTY", "%VECTOR-EMPTY-P", 0, 0, 0}};

static const struct operation string_operations[] = {
    TAKES("CHAR", 1, 1),
    {"UPCASE", "STRING-UPCASE", 0, 0, 0},
    {"DOWNCASE", "STRING-DOWNCASE", 0, 0, 0},
    {"APPEND", "%STRING-APPEND", 0, ANY, WHOLE_LISTS},
    {"=", "STRING=", 1, 1, 0},
    {"<", "STRING<", 1, 1, 0},
    {">", "STRING>", 1, 1, 0}};

static const struct operation character_operations[] = {
    {"CODE", "CHAR-CODE", 0, 0, 0},     {"NAME", "CHAR-NAME", 0, 0, 0},
    {"UPCASE", "CHAR-UPCASE", 0, 0, 0}, {"DOWNCASE", "CHAR-DOWNCASE", 0, 0, 0},
    {"=", "CHAR=", 1, ANY, 0},          {"<", "CHAR<", 1, ANY, 0},
    {">", "CHAR>", 1, ANY, 0}};

static const struct operation hash_table_operations[] = {
    {"GET", "GETHASH", 1, 2, RECEIVER_SECOND},
    {"PUT", "%PUT-ENTRY", 2, 2, STORES_LAST},
    {"REMOVE", "REMHASH", 1, 1, RECEIVER_SECOND},
    {"COUNT", "HASH-TABLE-COUNT", 0, 0, 0},
    {"KEYS", "%TABLE-KEYS", 0, 0, 0},
    {"CLEAR", "CLRHASH", 0, 0, 0}};

static const struct operation function_operations[] = {{"CALL", "FUNCALL", 0, ANY, AS_THEY_ARE}};

struct action {
  cl_object function; /* a symbol */
  unsigned flags;
};

/* Exact arithmetic cannot be interrupted, and would take minutes to find that the heap is full. */
enum { LARGEST_RESULT_BITS = 1 << 28 };

static size_t bits_of(cl_object number) {
  if (ecl_t_of(number) == t_complex) {
    return bits_of(cl_realpart(number)) + bits_of(cl_imagpart(number)) + 1; /* 0 for i */
  }
  return cl_rationalp(number) == ECL_NIL ? 0
                                         : ecl_integer_length(cl_abs(cl_numerator(number))) +
                                               ecl_integer_length(cl_denominator(number)) - 2;
}

static void check_result_size(unsigned flags, cl_object receiver, cl_object amount) {
  if (!ecl_numberp(receiver) || cl_integerp(amount) == ECL_NIL || ecl_zerop(receiver)) {
    return;
  }
  cl_object bits =
      (flags & POWER) ? ecl_times(cl_abs(amount), ecl_make_fixnum(bits_of(receiver))) : amount;
  if (ecl_number_compare(bits, ecl_make_fixnum(LARGEST_RESULT_BITS)) > 0) {
    lisp_limit("The result would have more than ~:D bits.", 1,
               ecl_make_fixnum(LARGEST_RESULT_BITS));
  }
}

static cl_object perform(struct context *context, struct frame *frame, cl_object holder,
                         const struct method *method) {
  const struct action *operation = method->data;
  size_t argc = frame->message.argc + 1;
  cl_object argv[argc];
  argv[0] = actor_is_scripted(holder) ? frame->self : holder;
  bool any_scripted = actor_is_scripted(holder);
  for (size_t index = 1; index < argc; index++) {
    argv[index] = frame->message.argv[index - 1];
    bool is_stored =
        (operation->flags & AS_THEY_ARE) || ((operation->flags & STORES_LAST) && index == argc - 1);
    any_scripted = any_scripted || (!is_stored && actor_is_scripted(argv[index]));
  }
  for (size_t index = 0; (operation->flags & WHOLE_LISTS) && index < argc; index++) {
    argv[index] = lists_resolve(context, argv[index], false);
  }
  if ((operation->flags & (POWER | SHIFT)) && argc == 2) {
    check_result_size(operation->flags, argv[0], send_touch(context, argv[1]));
  }
  if ((operation->flags & RECEIVER_SECOND) && argc > 1) {
    cl_object receiver = argv[0];
    argv[0] = argv[1];
    argv[1] = receiver;
  }
  return any_scripted ? protocol_lisp_apply(context, ecl_fdefinition(operation->function),
                                            lisp_list(argc, argv), 0)
                      : lisp_call(context->env, operation->function, argc, argv);
}

static void install(struct context *context, const char *class, const struct operation *operations,
                    size_t count) {
  struct handler handlers[count];
  for (size_t index = 0; index < count; index++) {
    const struct operation *operation = &operations[index];
    const char *name = operation->function ? operation->function : operation->selector;
    struct action *action = heap_allocate(context, sizeof *action);
    action->function = name[0] == '%' ? lisp_symbol(name) : ecl_make_symbol(name, "COMMON-LISP");
    action->flags = operation->flags;
    handlers[index] =
        script_native(operation->selector, operation->least,
                      operation->most == ANY ? HANDLER_ANY_COUNT : operation->most, perform);
    handlers[index].data = action;
  }
  script_add_natives(context, types_script(context, ecl_make_symbol(class, "COMMON-LISP")),
                     handlers, count);
}

#define INSTALL(class, operations) install(context, class, operations, HOST_COUNT(operations))

void operations_init(struct context *context) {
  INSTALL("NUMBER", number_operations);
  INSTALL("REAL", real_operations);
  INSTALL("RATIONAL", rational_operations);
  INSTALL("INTEGER", integer_operations);
  INSTALL("SYMBOL", symbol_operations);
  INSTALL("SEQUENCE", sequence_operations);
  INSTALL("LIST", list_operations);
  INSTALL("ARRAY", array_operations);
  INSTALL("VECTOR", vector_operations);
  INSTALL("STRING", string_operations);
  INSTALL("CHARACTER", character_operations);
  INSTALL("HASH-TABLE", hash_table_operations);
  INSTALL("FUNCTION", function_operations);
}
