;;;; Named actors that outlive the process; see doc/store.md.

(defpackage #:act1-store
  (:use #:cl #:act1 #:act1-support #:act1-codec)
  (:documentation "Named actors, kept in an SQLite file.")
  (:export #:with-store #:open-store #:close-store
           #:title #:store #:named #:destroy #:stored-names
           #:store-error #:no-such-name #:name-taken #:stale-write
           #:store-full #:store-busy #:damaged-store #:foreign-store
           ;; These are ACT1-CODEC's.
           #:newer-format #:undefined-script #:unencodable))
