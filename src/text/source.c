/* The one decoder of source files. Every line of the file is one line of the result, so line
 * numbers hold. The locale plays no part. */
#include "text/source.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <unistd.h>

#include "host/context.h"
#include "host/data.h"
#include "host/dynamic.h"
#include "host/lisp.h"
#include "text/utf8.h"

enum {
  SOURCE_MEGABYTES = 64, /* far above any program, and soon reached by an endless device */
  BYTE_ORDER_MARK = 0xFEFF,
  DOS_END_OF_FILE = 0x1A,
};

struct bytes {
  char *data;
  size_t size;
};

static const struct encoding {
  const char *name, *mark;
  size_t mark_size;
} marked_encodings[] = {
    {"UTF-8", "\xEF\xBB\xBF", 3},    {"UTF-32LE", "\xFF\xFE\0\0", 4}, {"UTF-16LE", "\xFF\xFE", 2},
    {"UTF-32BE", "\0\0\xFE\xFF", 4}, {"UTF-16BE", "\xFE\xFF", 2},
};

_Noreturn static void refuse(const char *name, const char *reason, size_t line) {
  lisp_fail("Cannot read ~A~[~:;, line ~:*~D~]: ~A.", 3, utf8_decode(name), ecl_make_fixnum(line),
            utf8_decode(reason));
}

static struct bytes read_all(const char *name, int descriptor) {
  size_t room = 4096;
  struct bytes bytes = {ecl_alloc_atomic(room), 0};
  for (;;) {
    ssize_t count = read(descriptor, bytes.data + bytes.size, room - bytes.size);
    if (count == 0) {
      return bytes;
    }
    if (count < 0 && errno != EINTR) {
      refuse(name, strerror(errno), 0);
    }
    bytes.size += count < 0 ? 0 : (size_t)count;
    if (bytes.size >= (size_t)SOURCE_MEGABYTES << 20) {
      lisp_limit("Cannot read ~A: a source file must be under ~D MiB.", 2, utf8_decode(name),
                 ecl_make_fixnum(SOURCE_MEGABYTES));
    }
    if (bytes.size == room) {
      room *= 2;
      bytes.data = memcpy(ecl_alloc_atomic(room), bytes.data, bytes.size);
    }
  }
}

static struct bytes read_file(const char *name) {
  cl_env_ptr env = ecl_process_env();
  struct bytes bytes;
  context_check_stack(context_current());
  int descriptor = (int)TEMP_FAILURE_RETRY(open(name, O_RDONLY | O_CLOEXEC));
  if (descriptor < 0) {
    refuse(name, strerror(errno), 0);
  }
  DYNAMIC_TRY(env) {
    bytes = read_all(name, descriptor);
    dynamic_end_try(env);
  }
  else {
    close(descriptor);
    dynamic_resume_exit(env, dynamic_suspend_exit(env));
  }
  close(descriptor);
  return bytes;
}

/* The encoding that the bytes show, or NULL. Programs are mostly ASCII, so UTF-16 without a mark
 * shows by the zeros in every other byte. */
static const char *evident_encoding(struct bytes bytes) {
  for (size_t index = 0; index < HOST_COUNT(marked_encodings); index++) {
    const struct encoding *encoding = &marked_encodings[index];
    if (bytes.size >= encoding->mark_size &&
        memcmp(bytes.data, encoding->mark, encoding->mark_size) == 0) {
      return encoding->name;
    }
  }
  size_t zeros[2] = {0, 0};
  for (size_t index = 0; index < bytes.size; index++) {
    zeros[index % 2] += bytes.data[index] == 0;
  }
  return zeros[0] + zeros[1] <= bytes.size / 8 ? NULL
         : zeros[1] > zeros[0]                 ? "UTF-16LE"
                                               : "UTF-16BE";
}

/* Fills TEXT as far as the bytes are valid, and tells whether all were. */
static bool decode(struct bytes bytes, const char *encoding, cl_object text) {
  iconv_t converter = iconv_open("WCHAR_T", encoding);
  char *output = (char *)data_characters(text);
  size_t room = data_capacity(text) * sizeof(ecl_character);
  bool is_valid = false;
  if (converter != (iconv_t)-1) {
    is_valid = iconv(converter, &bytes.data, &bytes.size, &output, &room) != (size_t)-1;
    iconv_close(converter);
  }
  data_set_length(text, data_capacity(text) - room / sizeof(ecl_character));
  return is_valid;
}

/* Drops marks and a #! line, and ends each line with a newline alone. Returns the last line's
 * number. A mark begins a later line where files have been joined. */
static size_t tidy(const char *name, cl_object text) {
  ecl_character *codes = data_characters(text);
  size_t length = data_length(text);
  size_t kept = 0;
  size_t line = 1;
  bool in_shebang = false;
  length -= length > 0 && codes[length - 1] == DOS_END_OF_FILE;
  for (size_t index = 0; index < length; index++) {
    ecl_character code = codes[index];
    ecl_character next = index + 1 < length ? codes[index + 1] : 0;
    if (code == 0 || code >= ECL_CHAR_CODE_LIMIT) {
      refuse(name, "this is binary data, and not text", line);
    }
    in_shebang = in_shebang || (kept == 0 && code == '#' && next == '!');
    if (code == '\n' || (code == '\r' && next != '\n')) {
      codes[kept++] = '\n';
      line++;
      in_shebang = false;
    } else if (code != '\r' && !in_shebang &&
               !(code == BYTE_ORDER_MARK && (kept == 0 || codes[kept - 1] == '\n'))) {
      codes[kept++] = code;
    }
  }
  data_set_length(text, kept);
  return line;
}

/* A C string with one byte for each character of STRING, whose codes are all below 256. */
static const char *as_bytes(cl_object string) {
  size_t length = data_length(string);
  char *bytes = ecl_alloc_atomic(length + 1);
  for (size_t index = 0; index < length; index++) {
    bytes[index] = (char)ecl_char(string, index);
  }
  bytes[length] = 0;
  return bytes;
}

static cl_object decode_bytes(cl_object string) {
  cl_object text = ecl_fits_in_base_string(string) ? utf8_decode(as_bytes(string)) : string;
  ecl_return1(ecl_process_env(), text);
}

/* A name that came from ECL has a character for each byte, and one that a user wrote is text, to be
 * encoded as UTF-8. Where NAME could be either, this takes the one that names a file. If both or
 * neither do, the type of the string decides. */
static const char *system_name(cl_object name) {
  const char *encoded = utf8_encode(name);
  if (encoded == NULL) {
    lisp_fail("~S cannot be the name of a file.", 1, name);
  }
  if (ecl_fits_in_base_string(name)) {
    const char *bytes = as_bytes(name);
    if (ECL_BASE_STRING_P(name) ? access(encoded, F_OK) != 0 : access(bytes, F_OK) == 0) {
      return bytes;
    }
  }
  return encoded;
}

static cl_object read_source(cl_object file) {
  const char *name = system_name(file);
  struct bytes bytes = read_file(name);
  cl_object text = ecl_alloc_simple_vector(bytes.size, ecl_aet_ch);
  const char *encoding = evident_encoding(bytes);
  /* Windows-1252 is Latin-1 with printing characters in place of most control codes. */
  bool is_valid = encoding != NULL
                      ? decode(bytes, encoding, text)
                      : decode(bytes, "UTF-8", text) || decode(bytes, "WINDOWS-1252", text) ||
                            decode(bytes, "ISO-8859-1", text);
  size_t last_line = tidy(name, text);
  if (!is_valid) {
    lisp_fail("Cannot read ~A, line ~D: the file begins as ~A text, but is not so here.", 3,
              utf8_decode(name), ecl_make_fixnum(last_line),
              utf8_decode(encoding != NULL ? encoding : "plain"));
  }
  return cl_copy_seq(text);
}

void source_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%READ-SOURCE", read_source, 1),
      LISP_FIXED("DECODE-BYTES", decode_bytes, 1),
  };
  _Static_assert(sizeof(wchar_t) == sizeof(ecl_character), "iconv writes straight into strings");
  lisp_define(primitives, HOST_COUNT(primitives));
}
