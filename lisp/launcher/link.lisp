;;;; Linking an executable from compiled Lisp and Act 1's archives, for act1 --build and for ASDF.
;;;;
;;;; Its parts start in this order: Act 1's modules, ECL's modules, and then the program's files.

(in-package #:act1-launcher)

(defstruct (module (:constructor make-module (name needs options)))
  name needs options)

(declaim (ftype (function (string &rest t) nil) refuse-to-build)
         (ftype (function (string string &rest string) string) run-or-refuse)
         (ftype (function (t) string) system-name)
         (ftype (function (string) pathname) installed-file)
         (ftype (function () list) linkable-modules)
         (ftype (function (string &optional string) t) check-can-build)
         (ftype (function (list) list) mentioned-names system-versions)
         (ftype (function (list list) list) needed-modules needed-host-modules)
         (ftype (function (pathname) t) loadable-p)
         (ftype (function (pathname list) t) module-file-p)
         (ftype (function (list list list list) (values list list)) start-up)
         (ftype (function (pathname string) t) put-in-place)
         (ftype (function (t pathname) pathname) write-data)
         (ftype (function (string pathname stream) t) write-embedding)
         (ftype (function (list list pathname) t) write-parts run-linker)
         (ftype (function (string &key (:files list) (:required list) (:first-steps list)
                                  (:last-steps list) (:texts list) (:systems list)
                                  (:options (or null string)))
                          t)
                link-program))

(defvar *module-directory* *load-truename*)

(defparameter *host-packages*
  '(("asdf" . "asdf") ("uiop" . "asdf")
    ("sb-bsd-sockets" . "sockets") ("serve-event" . "serve-event"))
  "Packages that code often uses with no REQUIRE of its own, each with the module of ECL's for it.")

(defun refuse-to-build (control &rest arguments)
  (error 'actor-error :format-control control :format-arguments arguments))

(defun run-or-refuse (complaint script &rest arguments)
  "Returns what SCRIPT prints. If it fails, that follows COMPLAINT in the error."
  (multiple-value-bind (succeeded output) (apply #'act1-host:run-script script arguments)
    (unless succeeded
      (refuse-to-build "~a ~a" complaint (decode-argument output)))
    output))

(defun system-name (path)
  (act1-host:system-file-name path))

(defun installed-file (name)
  (let ((file (merge-pathnames name *module-directory*)))
    (or (probe-file file)
        (refuse-to-build "Building a program needs ~a, which `make' and `make install' put there."
                         (decode-argument (namestring file))))))

(defun linkable-modules ()
  "What build-aux/modules.mk says of each archive."
  (with-open-file (stream (installed-file "act1.link") :external-format :latin-1)
    (loop for name = (read-line stream nil)
          while name
          collect (make-module name
                               (act1-host:split-options (read-line stream))
                               (act1-host:split-options (read-line stream))))))

(defun check-can-build (output &optional (source ""))
  "Refuses unless there is a C compiler, and OUTPUT can be written with no loss. Since only an
executable is ever replaced, no slip on the command line costs any of a program's files."
  (let ((compiler (first (act1-host:c-compiler))))
    (unless (act1-host:run-script "command -v \"$1\"" compiler)
      (refuse-to-build "Building a program needs a C compiler, and ~a was not found." compiler)))
  (run-or-refuse (format nil "Cannot write ~a:" (decode-argument output))
                 "refuse() { echo \"$1.\"; exit 1; }
                  [ \"$1\" -ef \"$2\" ] && refuse 'it is the source file'
                  [ -d \"$1\" ] && refuse 'it is a directory'
                  directory=$(dirname -- \"$1\")
                  case $1 in */) directory=$1 ;; esac
                  [ -d \"$directory\" ] || refuse 'its directory does not exist'
                  [ -w \"$directory\" ] || refuse 'you may not write in its directory'
                  [ -e \"$1\" ] || exit 0
                  [ -f \"$1\" ] || refuse 'it is not an ordinary file'
                  [ ! -s \"$1\" ] || [ \"$(head -c 4 <\"$1\")\" = \"$(printf '\\177ELF')\" ] ||
                    refuse 'it exists, and is not a compiled program. Remove it, or choose another name'"
                 output source))

(defun mentioned-names (files)
  "The add-ons, and those of *HOST-PACKAGES*, whose names FILES hold. Compiled Lisp keeps its
constants as text, so this finds a REQUIRE inside a function, and any symbol of such a package."
  (act1-host:split-options
   (apply #'run-or-refuse "Cannot read the compiled program:"
          "export LC_ALL=C
           pattern=$1
           shift
           names=$(grep -ahoiE \"$pattern\" -- \"$@\") || [ $? = 1 ] || exit
           echo \"$names\" | tr A-Z a-z | sort -u"
          (format nil "act1-[a-z0-9-]+~{|~a~}" (mapcar #'car *host-packages*))
          (mapcar #'system-name files))))

(defun needed-modules (names modules)
  "Those of MODULES that NAMES name or need, each after all that it needs."
  (let ((needed '()))
    (labels ((add (name)
               (let ((module (find name modules :key #'module-name :test #'string-equal)))
                 (when (and module (not (member module needed)))
                   (mapc #'add (module-needs module))
                   (push module needed)))))
      (mapc #'add (list* "act1" "act1-program" names)))
    (reverse needed)))

(defun needed-host-modules (required mentioned)
  "The files of the modules of ECL's that a program needs. The compiler is never one. ASDF is slow to
start, so it is not enough that the build has required it."
  (let ((names (append (loop for (package . module) in *host-packages*
                             when (member package mentioned :test #'string=) collect module)
                       (remove-if (lambda (name) (member name '("asdf" "cmp") :test #'string-equal))
                                  required))))
    (remove-duplicates (remove nil (mapcar #'act1-host:host-module-file names))
                       :test #'equal :from-end t)))

(defun loadable-p (file)
  "True of compiled Lisp that cannot be linked, and so is carried as src/host/carried.h says."
  (member (pathname-type file) '("fas" "fasl" "fasb") :test #'equalp))

(defun module-file-p (file modules)
  "True if FILE is the .fas of one of MODULES, or of one of ECL's."
  (and (loadable-p file)
       (or (find (pathname-name file) modules :key #'module-name :test #'equal)
           (equal file (act1-host:host-module-file (pathname-name file))))))

(defun system-versions (names)
  (loop for name in names
        collect (cons name (call-by-name "ASDF" "COMPONENT-VERSION"
                                         (call-by-name "ASDF" "FIND-SYSTEM" name)))))

(defun write-data (data file)
  (with-open-file (stream file :direction :output :external-format :utf-8)
    (with-standard-io-syntax
      (let ((*print-readably* nil))
        (prin1 data stream))))
  file)

(defun write-embedding (name file stream)
  "Writes C that puts the bytes of FILE, and a zero, between NAME and NAME_end. The file's name is
in octal, so that neither C nor the assembler can take any of it for syntax."
  (format stream "extern const char ~a[], ~:*~a_end[];~@
                  __asm__(\".pushsection .rodata; .globl ~:*~a; ~:*~a: .incbin \\\"~{\\\\~3,'0o~}\\\"; ~
                  ~2:*~a_end: .byte 0; .popsection\");~%"
          name (map 'list #'char-code (system-name file))))

(defun write-parts (parts plan directory)
  "Writes parts.c, for src/launcher/program.c. A part is the name of a C function, or a .fas file."
  (with-open-file (stream (merge-pathnames "parts.c" directory) :direction :output)
    (write-embedding "act1_program_plan" (write-data plan (merge-pathnames "plan.sexp" directory))
                     stream)
    (let ((rows (loop for part in parts
                      for index from 0
                      for name = (format nil "act1_carried_~d" index)
                      if (stringp part)
                        do (format stream "void ~a(void *);~%" part)
                        and collect (format nil "~a, 0, 0" part)
                      else
                        do (write-embedding name part stream)
                        and collect (format nil "0, ~a, ~:*~a_end" name))))
      (format stream "const struct { void (*entry)(void *); const char *bytes, *end; } ~
                      act1_program_parts[] = {~{~%  {~a},~}};~%"
              rows))))

(defun run-linker (files options directory)
  "Makes program.out from parts.c and FILES. It exports what act1.fas would, for compiled Lisp that
is loaded later, and is position-independent so that src/host/linkage.c finds libecl."
  (apply #'run-or-refuse (format nil "The program could not be linked.~%") "exec \"$@\""
         `(,@(act1-host:c-compiler) "-w" "-fPIC" "-pie" "-rdynamic" "-pthread"
           "-o" ,(system-name (merge-pathnames "program.out" directory))
           ,(system-name (merge-pathnames "parts.c" directory)) ,@(mapcar #'system-name files)
           "-Wl,--as-needed" ,@options)))

(defun start-up (modules hosts first-steps own)
  "The parts of an executable, as WRITE-PARTS wants them, and the steps that start them."
  (let ((parts '()) (steps '()))
    (labels ((add (part)
               (when (rest parts)       ; the main function starts the first two
                 (push `(:start ,(length parts)) steps))
               (push part parts))
             (add-file (file)
               (let ((part (if (loadable-p file) file (act1-host:entry-point-name file))))
                 (when part
                   (add part)))))
      (dolist (module modules)
        (add (format nil "init_~a" (substitute #\_ #\- (module-name module)))))
      (dolist (file hosts)
        (add file)
        (when (equal (pathname-name file) "asdf")
          (push '(:inform-asdf) steps)))
      (setf steps (revappend first-steps steps))
      (mapc #'add-file own))
    (values (reverse parts) (reverse steps))))

(defun put-in-place (file output)
  "A copy is made beside OUTPUT and renamed, which also leaves a running program undisturbed."
  (run-or-refuse (format nil "Cannot write ~a:" (decode-argument output))
                 "beside=$(mktemp -d -- \"$(dirname -- \"$2\")/.act1-XXXXXX\") || exit
                  trap 'rm -rf -- \"$beside\"' EXIT
                  trap 'exit 1' HUP INT TERM
                  cp -- \"$1\" \"$beside/new\" && mv -fT -- \"$beside/new\" \"$2\""
                 (system-name file) output))

(defun link-program (output &key files required first-steps last-steps texts systems options)
  "Makes the executable OUTPUT, whole or not at all. FILES are the compiled files to start, in order:
objects, archives or .fas files, among which may be modules. REQUIRED names more modules, and SYSTEMS
the ASDF systems that the files make up. FIRST-STEPS come just before the files that are not modules,
and LAST-STEPS after them; for these and TEXTS see linked.lisp. OPTIONS are for the linker."
  (check-can-build output)
  (let ((linkable (linkable-modules))
        (own '()))
    (dolist (file (mapcar #'truename files))
      (if (module-file-p file linkable)
          (setf required (append required (list (pathname-name file))))
          (pushnew file own :test #'equal)))
    (setf own (reverse own))
    (act1-host:call-in-scratch-directory
     (lambda (directory)
       (let* ((mentioned (mentioned-names (cons (write-data (list texts first-steps last-steps)
                                                            (merge-pathnames "texts.sexp" directory))
                                                own)))
              (modules (needed-modules (append required mentioned) linkable))
              (users-first (reverse modules)))
         (multiple-value-bind (parts steps)
             (start-up modules (needed-host-modules required mentioned) first-steps own)
           (write-parts parts
                        (list :steps (append steps last-steps) :texts texts
                              :systems (system-versions systems))
                        directory))
         (run-linker (append (remove-if #'loadable-p own)
                             (loop for module in users-first
                                   collect (installed-file (format nil "~a.a" (module-name module)))))
                     (append (act1-host:split-options options) (act1-host:users-linker-options)
                             (loop for module in users-first append (module-options module)))
                     directory)
         (put-in-place (merge-pathnames "program.out" directory) output))))))
