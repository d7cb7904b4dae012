/* The codec's tables, its helpers and its entry point. */
#include "codec.h"

#include <string.h>

/* The packed forms are the little-endian typed arrays of RFC 8746. */
const struct codec_element_type codec_element_types[] = {
    {ecl_aet_b8, 64, 1, NULL},
    {ecl_aet_b16, 69, 2, NULL},
    {ecl_aet_b32, 70, 4, NULL},
    {ecl_aet_b64, 71, 8, NULL},
    {ecl_aet_i8, 72, 1, NULL},
    {ecl_aet_i16, 77, 2, NULL},
    {ecl_aet_i32, 78, 4, NULL},
    {ecl_aet_i64, 79, 8, NULL},
    {ecl_aet_sf, 85, 4, NULL},
    {ecl_aet_df, 86, 8, NULL},
    {ecl_aet_ch, 0, sizeof(ecl_character), "character"},
    {ecl_aet_lf, 0, sizeof(long double), "long-float"},
    {ecl_aet_csf, 0, 2 * sizeof(float), "complex-single-float"},
    {ecl_aet_cdf, 0, 2 * sizeof(double), "complex-double-float"},
    {ecl_aet_clf, 0, 2 * sizeof(long double), "complex-long-float"},
    {ecl_aet_object, 0, 0, NULL}};

const char *const codec_test_names[TABLES_TESTS] = {"eq", "eql", "equal", "equalp"};

void codec_copy_packed(void *to, const void *from, size_t count, size_t width) {
  if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) {
    memcpy(to, from, count * width);
    return;
  }
  for (size_t i = 0; i < count * width; i++) {
    ((uint8_t *)to)[i] = ((const uint8_t *)from)[i ^ (width - 1)];
  }
}

cl_object codec_symbol(const char *name) {
  return ecl_make_symbol(name, "ACT1-CODEC");
}

void codec_signal(const char *name, cl_object arguments) {
  cl_apply(2, codec_symbol(name), arguments);
  ecl_internal_error("A codec error returned.");
}

cl_object codec_text(const char *text) {
  return ecl_make_simple_base_string(text, -1);
}

void *codec_grow(const void *block, size_t used, size_t size, int holds_objects) {
  void *larger = holds_objects ? ecl_alloc(size) : ecl_alloc_atomic(size);
  if (used > 0) {
    memcpy(larger, block, used);
  }
  return larger;
}

void act1_codec_init(void) {
  codec_define_encoder();
  codec_define_decoder();
}
