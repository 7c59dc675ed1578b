/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The userspace host: the image is a mapping. pmem-emu/host.h has the contract. */
#ifndef EADR_USERSPACE_PLATFORM_H
#define EADR_USERSPACE_PLATFORM_H

#include "kernel.h"
#include "aes.h"
#include "packed.h"
#include "persist.h"

#define __wiped

struct eadr_host {
	u8 *base;
	u64 bytes;
	struct eadr_packed packed; /* what is not at @base */
	int fd; /* -1 for anonymous memory */
	int error;
	u64 chip_bytes;
	int chip_fd; /* -1 if there is none */
	unsigned int denied, violated;
	/* A bit for each page that can be read, and written, with no risk of SIGBUS. */
	u64 *reserved[2];
	/* Lets a checker see each change to the image just before it is made. */
	void (*before_write)(struct eadr_host *host, u64 offset, const void *data, size_t length);
	const struct eadr_persist_ops *persist; /* NULL unless a file is mapped directly */
	struct eadr_aes aes;
	u64 mac_key[2];
};

/* A host for the image at @base, with no file behind it and nothing packed. */
void eadr_host_init(struct eadr_host *host, void *base, u64 bytes);
/* Maps @bytes of @fd, which stays the caller's, or with -1 of anonymous memory. */
int eadr_host_map(struct eadr_host *host, int fd, u64 bytes);
/* Then puts @chip_fd, which stays the caller's, over the start. Anonymous memory takes -1. */
int eadr_host_map_chip(struct eadr_host *host, int chip_fd, u64 chip_bytes);
void eadr_host_unmap(struct eadr_host *host);
/* Makes what has been written so far outlast the real machine. */
int eadr_host_sync(struct eadr_host *host);
/* In a child of fork(): unmaps the image and closes its files. The host must still be unmapped. */
void eadr_host_disown(struct eadr_host *host);
/* A hint that this part of an anonymous image is small, and used at random. */
void eadr_host_keep_near(struct eadr_host *host, u64 offset, u64 length);
/* A hint that an anonymous image has a region's data from @offset to its end, all zeros so far. */
void eadr_host_pack(struct eadr_host *host, u64 offset);
int eadr_host_reserve_pages(struct eadr_host *host, u64 first, u64 last, bool for_write);

static __always_inline u8 *eadr_host_find(struct eadr_host *host, u64 offset, size_t length,
					  bool for_write)
{
	if (likely(eadr_packed_is_home(&host->packed, offset, length)))
		return host->base + offset;
	return eadr_packed_find(&host->packed, offset, length, for_write);
}

static __always_inline void eadr_platform_read(struct eadr_host *host, u64 offset, void *buffer,
					       size_t length)
{
	memcpy(buffer, eadr_host_find(host, offset, length, false), length);
}

void eadr_host_write_slowly(struct eadr_host *host, u64 offset, const void *buffer, size_t length);
void eadr_host_commit_slowly(struct eadr_host *host, u64 offset, u64 value);

static __always_inline bool eadr_host_is_plain(const struct eadr_host *host)
{
	return likely(!host->before_write && !host->persist && !host->error);
}

/* Whether nobody can ever see the order of the writes. */
static __always_inline bool eadr_host_is_scratch(const struct eadr_host *host)
{
	return host->fd < 0 && eadr_host_is_plain(host);
}

static __always_inline void eadr_host_write(struct eadr_host *host, u64 offset, const void *buffer,
					    size_t length)
{
	if (eadr_host_is_plain(host))
		memcpy(eadr_host_find(host, offset, length, true), buffer, length);
	else
		eadr_host_write_slowly(host, offset, buffer, length);
}

/* A kill stops the process between two instructions, so only the compiler needs holding back. */
static __always_inline void eadr_host_commit_mapped(void *address, u64 value)
{
	barrier();
	__atomic_store_n((u64 *)address, htole64(value), __ATOMIC_RELAXED);
	barrier();
}

static __always_inline void eadr_host_store_word(struct eadr_host *host, u64 offset, u64 word)
{
	eadr_host_commit_mapped(eadr_host_find(host, offset, sizeof(word), true), le64toh(word));
}

static __always_inline void eadr_host_commit(struct eadr_host *host, u64 offset, u64 value)
{
	if (eadr_host_is_plain(host))
		eadr_host_store_word(host, offset, htole64(value));
	else
		eadr_host_commit_slowly(host, offset, value);
}

static __always_inline void *eadr_host_map_range(struct eadr_host *host, u64 offset, size_t length)
{
	if (!eadr_host_is_plain(host) || !eadr_packed_is_home(&host->packed, offset, length))
		return NULL;
	return host->base + offset;
}

static __always_inline int eadr_host_error(const struct eadr_host *host)
{
	return host->error;
}

static __always_inline int eadr_host_reserve(struct eadr_host *host, u64 offset, u64 length,
					     bool for_write)
{
	u64 first = offset / EADR_HOST_PAGE, last = (offset + length - 1) / EADR_HOST_PAGE;
	const u64 *reserved = host->reserved[for_write];

	if (!reserved || (first == last && reserved[first / 64] >> first % 64 & 1))
		return 0;
	return eadr_host_reserve_pages(host, first, last, for_write);
}

static __always_inline void eadr_host_prefetch(struct eadr_host *host, u64 offset)
{
	if (eadr_packed_is_home(&host->packed, offset, 1))
		prefetch(host->base + offset);
	else
		eadr_packed_prefetch(&host->packed, offset);
}

static __always_inline void eadr_platform_xor_pads(struct eadr_host *host, struct eadr_line *out,
						   const struct eadr_line *in,
						   const struct eadr_seed *seeds, u32 count)
{
	if (unlikely(!host->aes.xor_pads(&host->aes, out, in, seeds, count)))
		host->error = -EIO;
}

static __always_inline void eadr_host_xor_line(void *out, const void *a, const void *b)
{
	crypto_xor_cpy(out, a, b, 64);
}

static inline int eadr_host_yield(struct eadr_host *host)
{
	return 0;
}

static inline void eadr_trace_writeback(struct eadr_host *host, u64 address, u64 major, u32 minor)
{
}

static inline void eadr_trace_overflow(struct eadr_host *host, u64 address, u64 major)
{
}

static inline void eadr_trace_drain(struct eadr_host *host, u64 lines, u64 lost, u64 energy_pj)
{
}

static inline void eadr_trace_recovery(struct eadr_host *host, u64 lines, int result)
{
}

#endif
