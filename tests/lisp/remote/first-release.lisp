;;;; Talking to the first release. A bare connection to the server plays the node "old", with messages
;;;; that were recorded from that release. Only the ends of the link, the offsets and the numbers of
;;;; calls are filled in.

(in-package #:act1-test.remote)

(defun hex (&rest texts)
  (let ((digits (apply #'concatenate 'string texts)))
    (coerce (loop for i from 0 below (length digits) by 2
                  collect (parse-integer digits :start i :end (+ i 2) :radix 16))
            'vector)))

(defparameter *recorded-request*
  (hex "00000031020000000000000001000000000000000002000000006e73"
       "8201d9011983d90118644543484fd9011983016374776ff6f6")
  "(ASK (REMOTE node \"s\") :ECHO '(1 \"two\"))")

(defparameter *recorded-reply*
  (hex "00000027030000000000000001000000000000000000000000008201d9011982d9011983016374776ff6f6"))

(defparameter *recorded-complaint*
  (hex "0000017e040000000000000003000000000000000000000000008201d827d9011985d9011869434f4e4449"
       "54494f4ed901198bd90119826a414354312d434f444543704d414c464f524d45442d5245434f5244d901"
       "19826a414354312d434f4445436c5245434f52442d4552524f52d901198264414354316b4143544f522d"
       "4552524f52d90119826b434f4d4d4f4e2d4c4953506c53494d504c452d4552524f52d90119826b434f4d"
       "4d4f4e2d4c4953507053494d504c452d434f4e444954494f4ed90119826b434f4d4d4f4e2d4c49535065"
       "4552524f52d90119826b434f4d4d4f4e2d4c49535071534552494f55532d434f4e444954494f4ed90119"
       "826b434f4d4d4f4e2d4c49535069434f4e444954494f4ed90119826b434f4d4d4f4e2d4c4953506f5354"
       "414e444152442d4f424a454354d90119826b434f4d4d4f4e2d4c4953506154f67837546865207265636f"
       "7264206973206d616c666f726d6564206e656172206f6374657420303a20697420656e647320746f6f20"
       "736f6f6e2ef6f6")
  "The answer to a request that has no record.")

(defstruct old stream (far 0) (sent 0) (received 0) (inbox #()))

(defun big-endian (number width)
  (loop for i from (1- width) downto 0 collect (ldb (byte 8 (* 8 i)) number)))

(defun field (octets start &optional (width 8))
  (reduce (lambda (sum octet) (+ (* 256 sum) octet)) octets :start start :end (+ start width)))

(defun say (old control &rest arguments)
  (loop for character across (format nil "~?~c~c" control arguments #\Return #\Newline)
        do (write-byte (char-code character) (old-stream old)))
  (finish-output (old-stream old)))

(defun hear (old)
  (map 'string #'code-char (loop for octet = (read-byte (old-stream old))
                                 until (= octet 10)
                                 unless (= octet 13) collect octet)))

(defun await-server (old)
  "Returns once the server has taken all that OLD has said. Skips what arrives meanwhile."
  (say old "PING")
  (loop until (equal (hear old) "PONG")))

(defun send-packet (old subject kind &key (from 0) (to 0) (offset 0) (ack 0) (name "old") data)
  (let ((packet (concatenate 'list (list kind) (big-endian from 8) (big-endian to 8)
                             (big-endian offset 8) (big-endian ack 8)
                             (list (length name)) (map 'list #'char-code name) data)))
    (say old "PUB act1.1.~a ~d" subject (length packet))
    (dolist (octet packet)
      (write-byte octet (old-stream old)))
    (say old "")))

(defun send-data (old data)
  (send-packet old "node.alice" 2 :from 77 :to (old-far old) :ack (old-received old) :data data
                                  :offset (shiftf (old-sent old) (+ (old-sent old) (length data)))))

(defun receive-packet (old)
  "Takes one packet, does what a link or a member of a remote pool must, and returns the packet."
  (let* ((line (loop for line = (hear old)
                     when (equal line "PING") do (say old "PONG")
                     when (eql 0 (search "MSG" line)) return line))
         (size (parse-integer line :start (position #\Space line :from-end t)))
         (packet (coerce (loop repeat size collect (read-byte (old-stream old))) 'vector))
         (data (subseq packet (+ 34 (aref packet 33)))))
    (case (aref packet 0)
      (1 (setf (old-far old) (field packet 1))
         (send-data old #()))
      (2 (setf (old-far old) (field packet 1)
               (old-inbox old) (concatenate 'vector (old-inbox old) data))
         (incf (old-received old) (length data)))
      (5 (send-packet old "node.alice" 6 :to (field packet 1))))
    packet))

(defun receive-message (old)
  (loop for inbox = (old-inbox old)
        for end = (and (>= (length inbox) 4) (+ 4 (field inbox 0 4)))
        until (and end (>= (length inbox) end))
        do (receive-packet old)
        finally (setf (old-inbox old) (subseq inbox end))
                (return (subseq inbox 0 end))))

(defun renumbered (recorded message)
  "RECORDED, with the number of MESSAGE."
  (replace (copy-seq recorded) message :start1 5 :start2 5 :end2 13))

(defmacro with-old ((old &rest subjects) &body body)
  "Runs BODY as alice, who is new, while OLD has subscribed to SUBJECTS."
  `(with-local-server (url)
     (with-open-stream (stream (connect-to-loopback (url-port url)))
       (let ((,old (make-old :stream stream)))
         (start-node "alice" :url url :timeout 10)
         (say ,old "CONNECT {\"verbose\":false}")
         (dolist (subject ',subjects)
           (say ,old "SUB act1.1.~a ~:*~a" subject))
         (await-server ,old)
         ,@body
         (send-packet ,old "node.alice" 4 :from 77 :to (old-far ,old) :ack (old-received ,old))
         ;; Closing a socket with unread input resets it, and the server may then drop the farewell.
         (await-server ,old)))))

(test the-first-release-is-served-as-it-expects
  (with-old (old "node.old")
    (expose (create service) "s" :pool t)
    (ask (remote nil "s") :name)
    (send-packet old "pool.s" 5 :from 9)
    (let ((offer (receive-packet old)))
      (is (equal '(6 9) (list (aref offer 0) (field offer 9)))))
    (send-packet old "node.alice" 1 :from 77)
    (receive-packet old)
    (send-data old *recorded-request*)
    (is (equalp *recorded-reply* (receive-message old)))))

(test a-member-of-the-first-release-gets-work-though-it-knows-no-question
  (with-old (old "node.old" "pool.s")
    (let ((future (request (remote nil "s") :echo '(1 "two"))))
      (send-data old (renumbered *recorded-complaint* (receive-message old)))
      (let ((message (receive-message old)))
        (is (equalp (renumbered *recorded-request* message) message))
        (send-data old (renumbered *recorded-reply* message)))
      (is (equal '(1 "two") (touch future))))))

(test the-first-release-takes-a-flood-though-it-knows-no-mark
  (with-old (old "node.old")
    (let ((target (remote "old" "s"))
          (ballast (octets-of-size 200000)))
      (tell target :keep ballast)
      (send-data old (renumbered *recorded-complaint* (receive-message old)))
      (is (= 1 (aref (receive-message old) 4)))
      (let ((peer (first (act1-remote::list-peers act1-remote::*node*))))
        (is-true (eventually (null (act1-remote::peer-flows peer)))))
      (tell target :keep ballast)
      (is (= 1 (aref (receive-message old) 4))))))

(test the-first-release-is-told-that-a-name-is-taken-and-keeps-one-that-it-has
  (with-old (old "node.alice.probe")
    (send-packet old "node.alice" 7 :name "alice")
    (is (= 8 (aref (receive-packet old) 0)))
    (is (eq :connected (getf (node-statistics) :connection)))
    (expect-complaints (1)
      (let ((before (flush-complaints)))
        (send-packet old "node.alice.probe" 8 :name "alice")
        (is-true (eventually (> (flush-complaints) before)))))
    (is (eq :displaced (getf (node-statistics) :connection)))
    (is (mentions "lost its name" (complaint-of (ask (remote "old" "s") :name))))
    (signals node-error (expose (create service) "s"))))
