/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Marks that a program can give to "eadr exec" and "eadr crashtest". Each is one instruction
 * that does nothing natively. They need no library, and may be left in a released program.
 */
#ifndef EADR_MARKS_H
#define EADR_MARKS_H

#ifdef __x86_64__
#define EADR_MARK_(last) \
	__asm__ __volatile__(".byte 0x0f, 0x1f, 0x80, 0x45, 0x41, 0x44, " #last : : : "memory")
#else
#define EADR_MARK_(last) ((void)(last))
#endif

/* The initialization has ended: the statistics start again, and crash points count from here. */
#define EADR_INIT_DONE() EADR_MARK_(0x52)

/* No crash is tried between these two, in any thread. They nest. */
#define EADR_SKIP_BEGIN() EADR_MARK_(0x28)
#define EADR_SKIP_END() EADR_MARK_(0x29)

#endif
