/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The kernel host: the image is a DAX mapping, or a file. pmem-emu/host.h has the contract. */
#ifndef EADR_KMOD_PLATFORM_H
#define EADR_KMOD_PLATFORM_H

#include <crypto/algapi.h>
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/prefetch.h>
#include <linux/string.h>
#include <linux/tracepoint-defs.h>

#include "backing.h"
#include "cipher.h"
#include "fileio.h"
#include "kmod/uapi/linux/eadr.h"

struct eadr_line;
struct eadr_seed;

struct eadr_host {
	struct eadr_backing image;
	struct eadr_backing chip; /* has no file unless there are chip_bytes */
	u64 chip_bytes;
	unsigned int denied, violated;
	int error;
	u32 number; /* the N of /dev/eadrN */
	bool panicking; /* nothing may sleep */
	bool unkillable; /* a fatal signal does not interrupt the operation */
	struct eadr_cipher cipher;
};

void eadr_host_read_slowly(struct eadr_host *host, u64 offset, void *buffer, size_t length);
void eadr_host_write_slowly(struct eadr_host *host, u64 offset, const void *buffer, size_t length);
void eadr_platform_xor_pads(struct eadr_host *host, struct eadr_line *out,
			    const struct eadr_line *in, const struct eadr_seed *seeds, u32 count);
int eadr_host_yield(struct eadr_host *host);
void eadr_trace_writeback_now(struct eadr_host *host, u64 address, u64 major, u32 minor);
void eadr_trace_overflow(struct eadr_host *host, u64 address, u64 major);
void eadr_trace_drain(struct eadr_host *host, u64 lines, u64 lost, u64 energy_pj);
void eadr_trace_recovery(struct eadr_host *host, u64 lines, int result);
/* Makes all writes so far durable on the real machine. */
int eadr_host_sync(struct eadr_host *host);
/* Returns NULL if the image may be written until eadr_host_end_write(), or else the frozen file. */
struct file *eadr_host_begin_write(struct eadr_host *host);
void eadr_host_end_write(struct eadr_host *host);
/* Wipes the keys and closes the files. */
void eadr_host_release(struct eadr_host *host);
int eadr_host_reserve_slowly(struct eadr_host *host, u64 offset, u64 length);

DECLARE_TRACEPOINT(eadr_writeback);

static inline void eadr_trace_writeback(struct eadr_host *host, u64 address, u64 major, u32 minor)
{
	if (tracepoint_enabled(eadr_writeback))
		eadr_trace_writeback_now(host, address, major, minor);
}

/* By words, since memzero_explicit() starts a string instruction, which takes far longer. */
static inline void eadr_host_wipe_line(void *line)
{
	u64 *word = line;
	size_t i;

	for (i = 0; i < EADR_IOC_LINE_SIZE / sizeof(*word); i++)
		WRITE_ONCE(word[i], 0);
}

static __always_inline void eadr_host_xor_line(void *out, const void *a, const void *b)
{
	size_t i;

#pragma GCC unroll 8
	for (i = 0; i < EADR_IOC_LINE_SIZE; i += sizeof(u64))
		crypto_xor_cpy((u8 *)out + i, (const u8 *)a + i, (const u8 *)b + i, sizeof(u64));
}

#define __wiped __attribute__((__cleanup__(eadr_host_wipe_line)))

/* Whether no access needs a file system. */
static inline bool eadr_host_is_dax(const struct eadr_host *host)
{
	return host->image.dax.device && (!host->chip_bytes || host->chip.dax.device);
}

static inline struct eadr_backing *eadr_host_backing(struct eadr_host *host, u64 offset)
{
	return unlikely(offset < host->chip_bytes) ? &host->chip : &host->image;
}

static inline bool eadr_host_is_scratch(const struct eadr_host *host)
{
	return false;
}

static inline int eadr_host_error(const struct eadr_host *host)
{
	return host->error;
}

static inline void eadr_host_fail(struct eadr_host *host, int err)
{
	if (!host->error)
		host->error = err;
}

/* The address of a range that lies within one extent of a working mapping, or NULL. */
static __always_inline void *eadr_host_direct(struct eadr_host *host, u64 offset, size_t length)
{
	const struct eadr_dax *dax = &eadr_host_backing(host, offset)->dax;
	void *address;
	u64 room;

	if (!dax->device || host->error)
		return NULL;
	address = eadr_dax_find(dax, offset, &room);
	return length <= room ? address : NULL;
}

static __always_inline void eadr_platform_read(struct eadr_host *host, u64 offset, void *buffer,
					       size_t length)
{
	const void *address = eadr_host_direct(host, offset, length);

	if (likely(address))
		memcpy(buffer, address, length);
	else
		eadr_host_read_slowly(host, offset, buffer, length);
}

static __always_inline void eadr_host_write(struct eadr_host *host, u64 offset, const void *buffer,
					    size_t length)
{
	void *address = eadr_host_direct(host, offset, length);

	if (likely(address)) {
		memcpy(address, buffer, length);
		eadr_dax_flush(&eadr_host_backing(host, offset)->dax, address, length);
	} else {
		eadr_host_write_slowly(host, offset, buffer, length);
	}
}

/* Where the platform drains the CPU's caches, stores are durable in the order that they are seen. */
static __always_inline void eadr_host_fence(const struct eadr_host *host)
{
	if (host->image.dax.flushes || host->chip.dax.flushes)
		pmem_wmb();
	else
		dma_wmb();
}

static __always_inline void eadr_host_commit(struct eadr_host *host, u64 offset, u64 value)
{
	__le64 *address = eadr_host_direct(host, offset, sizeof(*address));
	__le64 word = cpu_to_le64(value);

	if (unlikely(!address)) {
		eadr_host_write_slowly(host, offset, &word, sizeof(word));
		return;
	}
	eadr_host_fence(host);
	WRITE_ONCE(*address, word);
	eadr_dax_flush(&eadr_host_backing(host, offset)->dax, address, sizeof(word));
	eadr_host_fence(host);
}

static inline void *eadr_host_map_range(struct eadr_host *host, u64 offset, size_t length)
{
	if (host->image.dax.flushes || host->chip.dax.flushes)
		return NULL;
	return eadr_host_direct(host, offset, length);
}

static __always_inline void eadr_host_commit_mapped(void *address, u64 value)
{
	dma_wmb();
	WRITE_ONCE(*(__le64 *)address, cpu_to_le64(value));
	dma_wmb();
}

/* A mapped image has all its blocks, and reading a hole takes none. */
static inline int eadr_host_reserve(struct eadr_host *host, u64 offset, u64 length, bool for_write)
{
	if (eadr_host_is_dax(host) || !for_write)
		return 0;
	return eadr_host_reserve_slowly(host, offset, length);
}

static __always_inline void eadr_host_prefetch(struct eadr_host *host, u64 offset)
{
	const void *address = eadr_host_direct(host, offset, 1);

	if (address)
		prefetch(address);
}

#endif
