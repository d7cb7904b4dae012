/* ASK and the other entry points that compiled handlers use. */
#ifndef ACT1_OBJECT_ASK_H
#define ACT1_OBJECT_ASK_H

#include "host/host.h"

void ask_init(void);

HOST_EXPORT cl_object act1_lisp_ask(cl_narg narg, cl_object target, cl_object selector, ...);
HOST_EXPORT cl_object act1_lisp_ask0(cl_object target, cl_object selector);
HOST_EXPORT cl_object act1_lisp_ask1(cl_object target, cl_object selector, cl_object a);
HOST_EXPORT cl_object act1_lisp_ask2(cl_object target, cl_object selector, cl_object a,
                                     cl_object b);
HOST_EXPORT cl_object act1_lisp_ask3(cl_object target, cl_object selector, cl_object a, cl_object b,
                                     cl_object c);
HOST_EXPORT cl_object act1_lisp_ask4(cl_object target, cl_object selector, cl_object a, cl_object b,
                                     cl_object c, cl_object d);
HOST_EXPORT cl_object act1_lisp_safe_point(void);

#endif
