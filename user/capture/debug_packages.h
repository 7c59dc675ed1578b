/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Which of Debian's packages would name the frames that have no symbol. */
#ifndef EADR_CAPTURE_DEBUG_PACKAGES_H
#define EADR_CAPTURE_DEBUG_PACKAGES_H

#include <json-c/json.h>

/* Gives a note for each, for the frames in any "stack" within @result. Elsewhere it is silent. */
void suggest_debug_packages(struct json_object *result);

#endif
