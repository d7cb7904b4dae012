;;;; Extending REQUIRE.

(in-package #:act1-host)

(offer add-module-provider)

(declaim (ftype (function (function) t) add-module-provider))

(defun add-module-provider (provider)
  "Has REQUIRE try PROVIDER first, on the name of a module. It returns true if it has loaded that."
  (push provider ext:*module-provider-functions*))
