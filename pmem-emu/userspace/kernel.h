/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The kernel's types and helpers that the machine uses, for userspace. */
#ifndef EADR_USERSPACE_KERNEL_H
#define EADR_USERSPACE_KERNEL_H

#include <assert.h>
#include <endian.h>
#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <linux/types.h>

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

#define U32_MAX (~0U)
#define U64_MAX (~0ULL)

#ifndef __force
#define __force
#endif
#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif
#ifndef __printf
#define __printf(string, first) __attribute__((__format__(printf, string, first)))
#endif
/* With a sanitizer's checks in every copy, forced inlining takes long to compile and gains nothing. */
#ifdef __SANITIZE_ADDRESS__
#undef __always_inline
#define __always_inline inline
#endif
#define noinline __attribute__((__noinline__))
#define barrier() __atomic_signal_fence(__ATOMIC_SEQ_CST)
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

/* Unlike the kernel's, these evaluate an argument twice. */
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#define min_t(type, a, b) min((type)(a), (type)(b))
#define DIV_ROUND_UP(n, d) (((n) + (d)-1) / (d))
#define ALIGN_DOWN(n, to) ((n) / (to) * (to))
#define ALIGN(n, to) (DIV_ROUND_UP(n, to) * (to))

#define cpu_to_le16(n) ((__force __le16)htole16(n))
#define cpu_to_le32(n) ((__force __le32)htole32(n))
#define cpu_to_le64(n) ((__force __le64)htole64(n))
#define le16_to_cpu(n) le16toh((__force u16)(n))
#define le32_to_cpu(n) le32toh((__force u32)(n))
#define le64_to_cpu(n) le64toh((__force u64)(n))

static inline bool is_power_of_2(u64 n)
{
	return n && !(n & (n - 1));
}

static inline u32 __ffs64(u64 word)
{
	return __builtin_ctzll(word);
}

/* GCC drops a call to a function that does nothing but prefetch. */
static __always_inline void prefetch(const void *address)
{
	__builtin_prefetch(address);
	__asm__ volatile("");
}

static inline u32 fls64(u64 word)
{
	return word ? 64 - __builtin_clzll(word) : 0;
}

static inline u32 hweight64(u64 word)
{
	return __builtin_popcountll(word);
}

static inline u64 ror64(u64 word, u32 shift)
{
	return word >> (shift & 63) | word << (-shift & 63);
}

static inline void memzero_explicit(void *memory, size_t size)
{
	explicit_bzero(memory, size);
}

static __always_inline void crypto_xor_cpy(u8 *out, const u8 *a, const u8 *b, unsigned int size)
{
	typedef u64 chunk __attribute__((__vector_size__(16), __aligned__(1)));
	typedef u64 word __attribute__((__aligned__(1)));
	unsigned int i = 0;

#pragma GCC unroll 4
	for (; i + sizeof(chunk) <= size; i += sizeof(chunk))
		*(chunk *)(out + i) = *(const chunk *)(a + i) ^ *(const chunk *)(b + i);
	if (size & sizeof(word)) {
		*(word *)(out + i) = *(const word *)(a + i) ^ *(const word *)(b + i);
		i += sizeof(word);
	}
	for (; i < size; i++)
		out[i] = a[i] ^ b[i];
}

static inline int crypto_memneq(const void *a, const void *b, size_t size)
{
	u8 difference = 0;

	while (size--)
		difference |= ((const u8 *)a)[size] ^ ((const u8 *)b)[size];
	return difference;
}

#endif
