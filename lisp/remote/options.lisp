;;;; Checks users' names and connection options, and puts them in the transport's terms.
;;;;
;;;; No report quotes a URL or a credential, since either may hold a secret.

(in-package #:act1-remote)

(defconstant +name-limit+ 128
  "NAME_LIMIT of src/remote/packet.h.")

(declaim (ftype (function (string) key) text-key))
(defun text-key (text)
  (or (utf-8-string text)
      (refuse 'node-error "A name or an option cannot hold a surrogate code point.")))

(declaim (ftype (function (key) string) key-text))
(defun key-text (key)
  "KEY decoded, or KEY itself if it is not UTF-8."
  (or (utf-8-text key) key))

(declaim (ftype (function (t) key) name-key))
(defun name-key (name)
  "The key for the name of a node or of an exposed actor."
  (unless (stringp name)
    (error 'type-error :datum name :expected-type 'string))
  (let ((key (and (<= 1 (length name) +name-limit+) (text-key name))))
    (unless (and key (<= (length key) +name-limit+))
      (refuse 'node-error "A name must take from 1 to ~d octets in UTF-8." +name-limit+))
    key))

(declaim (ftype (function (t keyword) (or null key)) text-option file-option))
(defun text-option (value option)
  (cond ((null value) nil)
        ((and (stringp value) (plusp (length value)) (notany (lambda (c) (char< c #\Space)) value))
         (text-key value))
        (t (refuse 'node-error "~s must be a string, not empty and without control characters."
                   option))))

(defun file-option (value option)
  (when value
    (let ((file (and (typep value '(or string pathname)) (ignore-errors (probe-file value)))))
      (unless file
        (refuse 'node-error "~s must name a file that exists." option))
      (coerce (namestring file) 'simple-base-string))))

(declaim (ftype (function (t keyword) (or null key)) quoted-option))
(defun quoted-option (value option)
  "Like TEXT-OPTION, for text that libnats puts between JSON's quotes without escaping it."
  (let ((key (text-option value option)))
    (and key (coerce (loop for character across key
                           when (find character "\"\\")
                             collect #\\
                           collect character)
                     'simple-base-string))))

(declaim (ftype (function (t keyword list) list) check-option-list))
(defun check-option-list (list option known)
  (unless (and (proper-list-p list)
               (evenp (length list))
               (loop for key in list by #'cddr always (member key known)))
    (refuse 'node-error "~s takes a property list with the keys ~{~s~^, ~}." option known))
  list)

(declaim (ftype (function (string) boolean) names-host-p))
(defun names-host-p (url)
  "False of a URL for which libnats would supply a host of its own."
  (let* ((scheme (search "://" url))
         (user (position #\@ url :from-end t))
         (start (max (if scheme (+ scheme 3) 0) (if user (1+ user) 0))))
    (and (< start (length url)) (not (find (char url start) ":/")))))

(declaim (ftype (function (t) list) server-urls))
(defun server-urls (url)
  (let ((urls (if (listp url) url (list url))))
    (unless (and (proper-list-p urls)
                 (<= 1 (length urls) 64)
                 (every (lambda (each)
                          (and (stringp each)
                               (notany (lambda (c) (or (char<= c #\Space) (char= c #\,))) each)
                               (names-host-p each)))
                        urls))
      (refuse 'node-error ":URL must be a server's URL, such as nats://host:port, ~
                           or a list of up to 64 of them."))
    urls))

(declaim (ftype (function (t) list) credential-options))
(defun credential-options (credentials)
  (destructuring-bind (&key user password token file nkey seed-file)
      (if (typep credentials '(or string pathname))
          (list :file credentials)
          (check-option-list credentials :credentials
                             '(:user :password :token :file :nkey :seed-file)))
    (unless (and (<= (count-if #'identity (list user token file nkey)) 1)
                 (eq (not user) (not password))
                 (eq (not nkey) (not seed-file)))
      (refuse 'node-error ":CREDENTIALS takes one of: :USER and :PASSWORD; :TOKEN; :FILE; ~
                           :NKEY and :SEED-FILE."))
    (list (quoted-option user :user) (quoted-option password :password) (quoted-option token :token)
          (file-option file :credentials)
          (quoted-option nkey :nkey) (file-option seed-file :seed-file))))

(declaim (ftype (function (t) list) tls-options))
(defun tls-options (tls)
  (destructuring-bind (&key ca certificate key hostname)
      (unless (eq tls t)
        (check-option-list tls :tls '(:ca :certificate :key :hostname)))
    (unless (eq (not certificate) (not key))
      (refuse 'node-error ":TLS takes :CERTIFICATE and :KEY together."))
    (list (and tls (text-key "yes"))
          (file-option ca :ca) (file-option certificate :certificate) (file-option key :key)
          (text-option hostname :hostname))))

(declaim (ftype (function (t t t) list) connection-options))
(defun connection-options (url credentials tls)
  "A key or NIL for each bus_option of src/remote/bus.h."
  (let* ((urls (server-urls url))
         ;; libnats itself would go on in the clear.
         (secure (some (lambda (each) (eql 0 (search "tls://" each :test #'char-equal))) urls)))
    (append (list (text-key (format nil "~{~a~^,~}" urls)))
            (credential-options credentials)
            (tls-options (or tls secure)))))
