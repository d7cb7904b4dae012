;;;; The transport's C primitives, which src/remote/primitives.c describes.

(in-package #:act1-remote)

(deftype key ()
  "Text as it travels: a string whose characters are the octets of UTF-8."
  'simple-base-string)

(declaim (ftype (function (key list fixnum) t) %start)
         (ftype (function (t fixnum) keyword) %await)
         (ftype (function (t) (values fixnum t t fixnum)) %status)
         (ftype (function (t t) null) %stop)
         (ftype (function (t key) (or null fixnum)) %open-link)
         (ftype (function (t fixnum) null) %break-link)
         (ftype (function (t fixnum t) null) %hold-link)
         (ftype (function (t fixnum) boolean) %congestedp)
         (ftype (function (t t t t t t t t t) fixnum) %send)
         (ftype (function (octets fixnum key) *) %open-envelope)
         (ftype (function (t) t) %flat-encode)
         (ftype (function (t fixnum fixnum) list) %flat-decode)
         (ftype (function (t fixnum) *) %next-event)
         (ftype (function (t) null) %nudge %release)
         (ftype (function (t key t) boolean) %set-member)
         (ftype (function (t key fixnum) null) %seek)
         (ftype (function (t fixnum key key t) null) %request)
         (ftype (function () (unsigned-byte 64)) %random-word))

(act1-host:call-c "act1_remote_init")
