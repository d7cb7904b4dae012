;;;; Certificates, NKeys and JWTs for one test, made with openssl in the scratch directory.

(in-package #:act1-test.remote)

(defun openssl (&rest arguments)
  (multiple-value-bind (output errors status) (run-command (cons "openssl" arguments))
    (assert (zerop status) () "openssl failed: ~a~a" output errors)))

(defun make-certificate (name &key authority (names "DNS:unused.invalid"))
  "Writes NAME.pem and NAME.key, signed by AUTHORITY or else by itself."
  (flet ((file (stem type) (format nil "~a.~a" stem type)))
    (apply #'openssl "req" "-x509" "-newkey" "ec" "-pkeyopt" "ec_paramgen_curve:P-256" "-nodes"
           "-subj" (format nil "/CN=~a" name) "-addext" (format nil "subjectAltName=~a" names)
           "-keyout" (file name "key") "-out" (file name "pem")
           (and authority (list "-CA" (file authority "pem") "-CAkey" (file authority "key"))))))

(defun last-octets (file count)
  (with-open-file (stream file :element-type '(unsigned-byte 8))
    (last (loop for octet = (read-byte stream nil) while octet collect octet) count)))

(defun spell (octets width alphabet)
  "OCTETS as characters of ALPHABET, WIDTH bits to each, without padding."
  (let* ((count (ceiling (* 8 (length octets)) width))
         (number (ash (reduce (lambda (sum octet) (+ (* 256 sum) octet)) octets :initial-value 0)
                      (- (* count width) (* 8 (length octets))))))
    (coerce (loop for i from (1- count) downto 0
                  collect (char alphabet (ldb (byte width (* i width)) number)))
            'string)))

(defun base64 (octets)
  (spell octets 6 "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"))

(defun nkey-text (octets)
  "OCTETS and their CRC-16, in base 32."
  (let ((crc 0))
    (dolist (octet octets)
      (setf crc (logxor crc (ash octet 8)))
      (dotimes (i 8)
        (setf crc (logxor (ash crc 1) (if (logbitp 15 crc) #x11021 0)))))
    (spell (append octets (list (ldb (byte 8 0) crc) (ldb (byte 8 8) crc)))
           5 "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567")))

(defun make-nkey (file role)
  "Writes a private key to FILE. Returns its public NKey and its seed. ROLE is #\\O, #\\A or #\\U."
  (openssl "genpkey" "-algorithm" "ed25519" "-outform" "DER" "-out" file)
  (openssl "pkey" "-inform" "DER" "-in" file "-pubout" "-outform" "DER" "-out" "public.der")
  (let ((prefix (* 8 (- (char-code role) (char-code #\A))))
        (seed-prefix (* 8 (- (char-code #\S) (char-code #\A)))))
    (values (nkey-text (cons prefix (last-octets "public.der" 32)))
            (nkey-text (list* (logior seed-prefix (ash prefix -5)) (ash (logand prefix 31) 3)
                              (last-octets file 32))))))

(defun make-jwt (key-file issuer subject claims)
  "CLAIMS is JSON with single quotes."
  (flet ((part (json) (base64 (map 'list #'char-code (substitute #\" #\' json)))))
    (let ((text (format nil "~a.~a" (part "{'typ':'JWT','alg':'ed25519-nkey'}")
                        (part (format nil "{'iss':'~a','sub':'~a','nats':{~a,'version':2}}"
                                      issuer subject claims)))))
      (openssl "pkeyutl" "-sign" "-rawin" "-keyform" "DER" "-inkey" key-file
               "-in" (write-file "claims" text) "-out" "signature")
      (format nil "~a.~a" text (base64 (last-octets "signature" 64))))))

(defun write-credentials (file jwt seed)
  (write-file file (format nil "~:{-----BEGIN ~a-----~%~a~%------END ~0@*~a------~%~%~}"
                           `(("NATS USER JWT" ,jwt) ("USER NKEY SEED" ,seed)))))
