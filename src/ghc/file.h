/* Files for KL1's streams; lisp/ghc/primitives.lisp says what each function does. */
#ifndef GHC_FILE_H
#define GHC_FILE_H

#include "host/host.h"

cl_object ghc_open_file(cl_object name, cl_object mode);
cl_object ghc_read_file(cl_object handle, cl_object count);
cl_object ghc_write_file(cl_object handle, cl_object bytes);
cl_object ghc_seek_file(cl_object handle, cl_object offset, cl_object origin);
cl_object ghc_flush_file(cl_object handle);
cl_object ghc_close_file(cl_object handle);
cl_object ghc_unlink_file(cl_object name);
cl_object ghc_access_file(cl_object name, cl_object mode);
cl_object ghc_make_temporary_file(cl_object pattern);
cl_object ghc_environment_value(cl_object name);
cl_object ghc_process_times(void);

#endif
