;;;; The turtles' C primitives, which src/turtle/primitives.c describes.

(in-package #:act1-turtle)

(declaim (ftype (function (t integer integer) t) %open-canvas)
         (ftype (function (t) t) %close-canvas %erase-canvas %close-window %check-file %make-directory)
         (ftype (function (t number number) t) %clip-canvas)
         (ftype (function (t integer list t t) t) %paint-path)
         (ftype (function (t integer number octets real t) t) %paint-text)
         (ftype (function (octets real t) t) %text-width)
         (ftype (function (t t) t) %save-canvas %save-text)
         (ftype (function (t t number number) t) %show-canvas)
         (ftype (function (octets) t) %find-key)
         (ftype (function (integer integer octets) t) %open-window)
         (ftype (function (t integer) t) %next-event))

(act1-host:call-c "act1_turtle_init")
