/* DELEGATE: a handler passing its message on, with the same self. */
#ifndef ACT1_OBJECT_DELEGATE_H
#define ACT1_OBJECT_DELEGATE_H

#include "host/host.h"

void delegate_init(void);

HOST_EXPORT cl_object act1_lisp_delegate(cl_narg narg, cl_object self, cl_object holder,
                                         cl_object method, cl_object selector, ...);

#endif
