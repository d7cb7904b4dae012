/* The terminal is taken to speak UTF-8, as ECL's streams do, whatever the locale says. */
#include "launcher/editor.h"

#include <errno.h>
#include <histedit.h>
#include <locale.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "host/data.h"
#include "host/terminal.h"

enum { HISTORY_LINES = 1000, PROMPT_LENGTH = 256, REPLACEMENT_CHARACTER = 0xFFFD };

static EditLine *editor;
static HistoryW *lines;
static char *history_path;
static locale_t utf8;
static cl_object completer;
static wchar_t prompt_text[PROMPT_LENGTH];
static bool was_interrupted;
static int bytes_typed_ahead;

/* A shell resets the terminal when it suspends us, so on_continue sets our modes again. That
 * handler may run on any thread. read_line stores `is_editing` after the modes, and the handler
 * loads it before them; redraw_if_resumed takes the handler's `was_resumed`. */
static struct termios editing_modes;
static atomic_bool is_editing, was_resumed;

static void on_continue(int signal_number) {
  (void)signal_number;
  int error_number = errno;
  if (is_editing) {
    tcsetattr(STDIN_FILENO, TCSANOW, &editing_modes); // NOLINT(bugprone-signal-handler): is safe
    was_resumed = true;
  }
  errno = error_number;
}

static wchar_t *current_prompt(EditLine *unused) {
  (void)unused;
  return prompt_text;
}

static void redraw_if_resumed(void) {
  if (atomic_exchange(&was_resumed, false)) {
    el_wset(editor, EL_REFRESH);
  }
}

static int read_character(EditLine *unused, wchar_t *character) {
  (void)unused;
  mbstate_t state = {0};
  size_t outcome = 0;
  do {
    char byte = 0;
    was_interrupted = !terminal_await_input(redraw_if_resumed);
    if (was_interrupted || TEMP_FAILURE_RETRY(read(STDIN_FILENO, &byte, 1)) != 1) {
      *character = 0;
      return -1;
    }
    /* The terminal leaves a zero for a Ctrl-D that came before we had taken it over. */
    if (bytes_typed_ahead-- > 0 && byte == 0) {
      byte = CTRL('D');
    }
    outcome = mbrtowc(character, &byte, 1, &state);
  } while (outcome == (size_t)-2);
  if (outcome == (size_t)-1) {
    *character = REPLACEMENT_CHARACTER;
  }
  return 1;
}

static cl_object lisp_string(const wchar_t *text, size_t length) {
  cl_object string = ecl_alloc_simple_vector(length, ecl_aet_ch);
  for (size_t index = 0; index < length; index++) {
    data_characters(string)[index] = text[index];
  }
  return string;
}

static void copy_string(wchar_t *text, size_t room, cl_object string) {
  size_t length = (size_t)ecl_length(string);
  length = length < room ? length : room - 1;
  for (size_t index = 0; index < length; index++) {
    text[index] = ecl_char(string, index);
  }
  text[length] = 0;
}

static unsigned char complete(EditLine *unused, wint_t key) {
  (void)unused;
  (void)key;
  const LineInfoW *line = el_wline(editor);
  wchar_t addition[PROMPT_LENGTH];
  cl_object before = lisp_string(line->buffer, (size_t)(line->cursor - line->buffer));
  copy_string(addition, PROMPT_LENGTH, cl_funcall(2, completer, before));
  return el_winsertstr(editor, addition) == 0 ? CC_REFRESH : CC_REFRESH_BEEP;
}

static void bind_keys(void) {
  static const wchar_t *const keys[][2] = {
      {L"^I", L"act1-complete"},       {L"^R", L"em-inc-search-prev"},
      {L"^W", L"ed-delete-prev-word"}, {L"\\e[3~", L"ed-delete-next-char"},
      {L"\\e[1~", L"ed-move-to-beg"},  {L"\\e[4~", L"ed-move-to-end"},
  };
  el_wset(editor, EL_EDITOR, L"emacs");
  el_wset(editor, EL_ADDFN, L"act1-complete", L"Complete a symbol", complete);
  for (size_t index = 0; index < sizeof keys / sizeof *keys; index++) {
    el_wset(editor, EL_BIND, keys[index][0], keys[index][1], NULL);
  }
  el_source(editor, NULL);
}

/* Saving sets the file's mode, which must not befall a device such as /dev/null. */
static void open_history(cl_object file) {
  HistEventW event;
  struct stat facts;
  history_w(lines, &event, H_SETSIZE, HISTORY_LINES);
  history_w(lines, &event, H_SETUNIQUE, 1);
  if (file != ECL_NIL) {
    const char *path = ecl_base_string_pointer_safe(file);
    if (stat(path, &facts) != 0 || S_ISREG(facts.st_mode)) {
      history_path = strdup(path);
      history_w(lines, &event, H_LOAD, path);
    }
  }
  el_wset(editor, EL_HIST, history_w, lines);
}

static cl_object open_editor(cl_object history_file, cl_object complete_function) {
  if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO)) {
    ecl_return1(ecl_process_env(), ECL_NIL);
  }
  utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
  locale_t usual = uselocale(utf8);
  lines = history_winit();
  editor = lines != NULL ? el_init("act1", stdin, stdout, stderr) : NULL;
  if (editor != NULL) {
    completer = complete_function;
    ecl_register_root(&completer);
    el_wset(editor, EL_PROMPT, current_prompt);
    el_wset(editor, EL_GETCFN, read_character);
    open_history(history_file);
    bind_keys();
    sigaction(SIGCONT, &(struct sigaction){.sa_handler = on_continue, .sa_flags = SA_RESTART},
              NULL);
  }
  uselocale(usual);
  ecl_return1(ecl_process_env(), ecl_make_bool(editor != NULL));
}

static void remember(const wchar_t *line) {
  HistEventW event;
  if (line[wcsspn(line, L" \t\n")] != 0) {
    history_w(lines, &event, H_ENTER, line);
    if (history_path != NULL) {
      history_w(lines, &event, H_SAVE, history_path);
    }
  }
}

static cl_object read_line(cl_object prompt) {
  locale_t usual = uselocale(utf8);
  int length = 0;
  copy_string(prompt_text, PROMPT_LENGTH, prompt);
  was_interrupted = false;
  el_resize(editor);
  el_wset(editor, EL_PREP_TERM, 1); /* before the prompt shows, so that we get every key */
  is_editing = tcgetattr(STDIN_FILENO, &editing_modes) == 0;
  if (ioctl(STDIN_FILENO, FIONREAD, &bytes_typed_ahead) != 0) {
    bytes_typed_ahead = 0;
  }
  const wchar_t *line = el_wgets(editor, &length);
  is_editing = false;
  fflush(stdout);
  cl_object result = ecl_make_bool(was_interrupted);
  if (!was_interrupted && line != NULL && length > 0) {
    remember(line);
    result = lisp_string(line, (size_t)length);
    terminal_note_line_start(true); /* the user's newline did not pass through ECL */
  } else if (!was_interrupted) {
    terminal_note_line_start(false); /* the prompt is still on the line */
  }
  uselocale(usual);
  ecl_return1(ecl_process_env(), result);
}

void editor_init(void) {
  ecl_def_c_function(ecl_make_symbol("%OPEN-EDITOR", "ACT1-LAUNCHER"), open_editor, 2);
  ecl_def_c_function(ecl_make_symbol("%READ-LINE", "ACT1-LAUNCHER"), read_line, 1);
}
