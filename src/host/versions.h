/* One set of names for the parts of ECL that its versions name differently.
 *
 * The host layer uses the names of ECL 21.2.1, and this maps them to the later ones. The HAVE_ECL_
 * macros come from configure's probes, in build-aux/ecl.m4. A difference in behaviour is handled
 * in the file that it concerns. Only host.h includes this. */
#ifndef ACT1_HOST_VERSIONS_H
#define ACT1_HOST_VERSIONS_H

/* frs_target, the frame that a non-local exit is bound for, is our own name. ECL's is nlj_fr in
 * both layouts, and to redefine that would break its macros. */
#ifdef HAVE_ECL_STACK_STRUCTS
#define bds_org bds_stack.org
#define bds_top bds_stack.top
#define bds_limit bds_stack.limit
#define bds_size bds_stack.size
#define thread_local_bindings bds_stack.tl_bindings
#define thread_local_bindings_size bds_stack.tl_bindings_size

#define frs_org frs_stack.org
#define frs_top frs_stack.top
#define frs_limit frs_stack.limit
#define frs_size frs_stack.size
#define frs_target frs_stack.nlj_fr
#define frs_bds_top_index frs_bds_ndx
#define frs_sp frs_run_ndx

#define ihs_top ihs_stack.top

#define cs_org c_stack.org
#define cs_limit c_stack.limit
#define cs_barrier c_stack.max
#define cs_size c_stack.size
#define cs_limit_size c_stack.limit_size
#define cs_max_size c_stack.max_size

#define ecl_stack_push_values ecl_data_stack_push_values
#define ecl_stack_pop_values ecl_data_stack_pop_values
#else
#define frs_target nlj_fr
#endif

/* Where this is defined, the function cell of a symbol that has none points to the symbol. */
#ifndef ECL_FBOUNDP
#define ECL_FBOUNDP(name) (ECL_SYM_FUN(name) != ECL_NIL)
#endif

#endif
