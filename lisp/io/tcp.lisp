;;;; Listeners and connections, and the lookup of hosts.

(in-package #:act1-io)

(defconstant +longest-host+ 254
  "The octets of the longest name that DNS allows, with its final dot.")

(defconstant +accepts-at-once+ 64
  "How many connections a listener accepts before other devices have their turn.")

(defconstant +collection-interval+ 2000
  "The least milliseconds between the collections that listeners make when descriptors run out.")

(defvar *lookups* (make-hash-table) "From the ticket of each lookup to its callback. Under *LOCK*.")
(defvar *last-ticket* 0)
(defvar *next-collection* 0 "For tickers alone.")

(declaim (ftype (function (t) simple-base-string) checked-host)
         (ftype (function (t t) string) place-name)
         (ftype (function (simple-base-string function) t) look-up)
         (ftype (function (fixnum t) t) lookup-done)
         (ftype (function (simple-base-string) list) find-addresses)
         (ftype (function (device port) t) become-connected rest-listener)
         (ftype (function (device list fixnum fixnum) t) try-addresses)
         (ftype (function (device fixnum t) t) accept-connection)
         (ftype (function (device list fixnum t) (or null fixnum)) open-listeners)
         (ftype (function (t t &key (:line-limit t) (:write-timeout t) (:wait t)) t) connect-tcp)
         (ftype (function (t t t &key (:line-limit t) (:write-timeout t)) t) listen-tcp))

(defun checked-host (host)
  (system-string host "a host's name or address, as a string"))

(defun place-name (host port)
  (let ((number (write-to-string port :base 10 :radix nil :pretty nil)))
    (if (find #\: host)
        (concatenate 'string "[" host "]:" number)
        (concatenate 'string host ":" number))))

;;; Lookups

(defun look-up (host callback)
  "Calls CALLBACK, now or on the loop's thread, with the addresses of HOST or a condition."
  (flet ((finish (outcome)
           (funcall callback
                    (if (consp outcome)
                        (remove-duplicates outcome :test #'equalp :from-end t)
                        (let ((name (decode-bytes host)))
                          (if outcome
                              (system-failure outcome 'unknown-host nil "find the host ~s" name)
                              (make-failure 'unknown-host nil "~s is no host's name." name)))))))
    (let ((addresses (%numeric-addresses host)))
      (if (or addresses (not (<= 1 (length host) +longest-host+)))
          (finish addresses)
          (uninterrupted
            (let* ((ticket (with-lock (*lock*)
                             (setf (gethash (incf *last-ticket*) *lookups*) #'finish)
                             *last-ticket*))
                   (code (%look-up host ticket)))
              (when (minusp code)
                (lookup-done ticket code))))))))

(defun lookup-done (ticket outcome)
  (funcall (with-lock (*lock*)
             (prog1 (gethash ticket *lookups*)
               (remhash ticket *lookups*)))
           outcome))

(defun find-addresses (host)
  (multiple-value-bind (future customer) (make-promise)
    (look-up host (lambda (outcome) (reply customer outcome)))
    (let ((outcome (touch future)))
      (if (listp outcome) outcome (error outcome)))))

;;; Connecting

(defun become-connected (device port)
  (setf (port-handler port) #'transfer
        (device-others device) '()
        (device-source device) port
        (device-sink device) port))

(defun try-addresses (device addresses number code)
  "Connects DEVICE to the port NUMBER of the first address that will have it. CODE is why the last
attempt failed."
  (flet ((look (device port events)
           (declare (ignore events))
           (let ((status (%connect-status (port-descriptor port))))
             (cond ((null status) (watch-port port +writable+))
                   ((zerop status) (become-connected device port))
                   (t (close-port (pop (device-others device)))
                      (try-addresses device (rest addresses) number status))))))
    (if addresses
        (let ((port (open-port (%connect (first addresses) number) +socket+ device #'look)))
          (cond ((integerp port)
                 ;; That this machine lacks a second kind of address says less than the first failure.
                 (try-addresses device (rest addresses) number (if (zerop code) port code)))
                (t (push port (device-others device))
                   (look device port 0))))
        (progn (setf (device-failure device)
                     (system-failure code 'io-error nil "connect to ~a" (device-label device)))
               (begin-closing device)))))

(defun connect-tcp (host port &key (line-limit +line-limit+) write-timeout (wait t))
  "A connection to PORT of HOST, which is a name or an IPv4 or IPv6 address. It belongs to the current
sponsor. A line may have LINE-LIMIT octets. The peer is disconnected if it keeps a writer waiting for
WRITE-TIMEOUT seconds. If WAIT is false, this returns a future of the connection at once."
  (let* ((name (checked-host host))
         (port (checked port '(integer 1 65535) "a port, from 1 to 65535"))
         (line-limit (checked-line-limit line-limit))
         (patience (checked-patience write-timeout)))
    (flet ((start (device)
             (adopt device (current-sponsor))
             (look-up name (lambda (outcome)
                             (changing (device)
                               (cond ((device-shut device))
                                     ((listp outcome) (try-addresses device outcome port 0))
                                     (t (setf (device-failure device) outcome)
                                        (begin-closing device)))))))
           (new-device ()
             (ensure-loop)
             (make-device :connection (place-name (touch host) port) line-limit patience)))
      (if (touch wait)
          (call-with-descriptors
           (lambda ()
             (let ((device (new-device))
                   (connection nil))
               (unwind-protect (progn (start device)
                                      (setf connection (await device (make-actor device) :connected)))
                 (unless connection
                   (changing (device) (begin-closing device)))))))
          (let ((device (new-device)))
            (multiple-value-bind (future customer) (make-promise)
              (answer-when device (make-actor device) :connected customer)
              (start device)
              future))))))

;;; Listening

(defun accept-connection (listener descriptor acceptor)
  "On the loop's thread. A connection whose acceptor fails is closed, since nobody else may have it."
  (let* ((peer (%socket-name descriptor t))
         (device (make-device :connection (if peer (apply #'place-name peer) "a peer that has gone")
                              (device-line-limit listener) (device-patience listener)))
         (port (open-port descriptor +socket+ device #'transfer))
         (owner (device-owner listener)))
    (unless (integerp port)
      (let ((relay (make-actor device)))
        (changing (device) (become-connected device port))
        (when owner
          (adopt device owner))
        (tell-then (lambda (condition)
                     (when (and condition (not (typep condition 'broken-promise)))
                       (handler-failed device acceptor condition)
                       (changing (device) (begin-closing device))))
                   owner acceptor :connection relay)))))

(defun rest-listener (listener port)
  "When descriptors or memory have run out, new connections wait in the kernel's queue until the next
tick. Meanwhile a collection may find devices that have been dropped."
  (watch-port port 0)
  (every-tick (lambda ()
                (when (>= (%now) *next-collection*)
                  (act1-host:collect-all-garbage)
                  (setf *next-collection* (+ (%now) +collection-interval+)))
                (changing (listener)
                  (when (port-descriptor port)
                    (watch-port port +readable+)))
                nil)))

(defun open-listeners (listener addresses number acceptor)
  "Listens on the port NUMBER of each address of a kind that this machine has. Returns NIL or a failure."
  (flet ((accept-some (listener port events)
           (declare (ignore events))
           (loop repeat +accepts-at-once+
                 do (let ((descriptor (%accept (port-descriptor port))))
                      (cond ((null descriptor) (return))
                            ((minusp descriptor) (return (rest-listener listener port)))
                            (t (later (listener) (accept-connection listener descriptor acceptor))))))))
    (let ((code nil))
      (dolist (address addresses)
        (let ((port (open-port (%listen address number) +listener+ listener #'accept-some)))
          (cond ((not (integerp port))
                 (push port (device-others listener))
                 (setf number (second (%socket-name (port-descriptor port) nil))))
                ((member (%describe-error port) '(:eaddrnotavail :eafnosupport))
                 (setf code port))
                (t (mapc #'close-port (shiftf (device-others listener) '()))
                   (return-from open-listeners port)))))
      (dolist (port (device-others listener))
        (watch-port port +readable+))
      (and (null (device-others listener)) code))))

(defun listen-tcp (host port acceptor &key (line-limit +line-limit+) (write-timeout 5))
  "A listener on PORT of HOST, which tells ACCEPTOR (:CONNECTION device) for each connection. Port 0 is
any free one. The host \"0.0.0.0\" is every IPv4 address, and \"::\" every address. The listener and its
connections belong to the current sponsor. Those take LINE-LIMIT and WRITE-TIMEOUT as in CONNECT-TCP."
  (let* ((name (checked-host host))
         (port (checked port '(integer 0 65535) "a port, from 0 to 65535"))
         (acceptor (checked-actor acceptor "an actor to accept connections"))
         (listener (make-device :listener nil (checked-line-limit line-limit)
                                (checked-patience write-timeout)))
         (addresses (progn (ensure-loop) (find-addresses name))))
    (flet ((attempt ()
             (let ((code (uninterrupted
                           (setf (device-owner listener) (current-sponsor))
                           (or (changing (listener) (open-listeners listener addresses port acceptor))
                               (progn (adopt listener (current-sponsor)) nil)))))
               (when code
                 (error (system-failure code 'io-error nil "listen on ~a"
                                        (place-name (touch host) port)))))))
      (call-with-descriptors
       (lambda ()
         (handler-case (attempt)
           ;; A service that has just been restarted may find its own last listener not yet closed.
           (address-in-use ()
             (mapc #'close-if-stifled (open-devices))
             (attempt))))))
    (setf (device-label listener)
          (format nil "listener on ~a" (place-name (touch host) (second (socket-name listener nil)))))
    (make-actor listener)))
