/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef EADR_COMMON_MACROS_H
#define EADR_COMMON_MACROS_H

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

#endif
