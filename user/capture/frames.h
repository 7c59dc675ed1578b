/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the frames of a call stack say about the program. */
#ifndef EADR_CAPTURE_FRAMES_H
#define EADR_CAPTURE_FRAMES_H

#include <json-c/json.h>

#include "capture.h"

/*
 * A digest of the innermost line of the program's own source. It is the same whichever way a
 * library went beneath that line, and after any edit to another function.
 */
uint64_t frames_site(const struct capture_frame *frames);
/* The innermost frame of the program's own, or else the innermost, or "an unknown place". */
const char *frames_place(const struct capture_frame *frames);
/* The function of PMDK that is making a pool, or NULL. */
const char *frames_pool_creator(const struct capture_frame *frames);
/* An array of their texts, as far as main(). */
struct json_object *frames_json(const struct capture_frame *frames);

#endif
