/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the machine needs from a host.
 *
 * Each host has a <platform.h>. It supplies the kernel's basic types and helpers,
 * struct eadr_host, and the functions that are hot enough to be inline. These fields of
 * the structure are the same in each:
 *
 * chip_bytes
 *	0, or a multiple of 64 KiB. Offsets below it are in the chip file, and not in the
 *	image. No read or write straddles it, and commits order both files.
 * denied, violated
 *	Capabilities that a drain lacks, and those of them that it used. They are 0 at first.
 *
 * eadr_platform_read(host, offset, buffer, length)
 * eadr_host_write(host, offset, buffer, length)
 *	Copy from and to the image. After an I/O error, reads give zeros, writes
 *	do nothing, and eadr_host_error() reports it: the image is left as by a kill.
 * eadr_host_commit(host, offset, value)
 *	Write one aligned little-endian word, whole or not at all, after every
 *	earlier write and before every later one.
 * eadr_host_map_range(host, offset, length)
 * eadr_host_commit_mapped(address, value)
 *	The address of a range, if until the end of this operation plain stores to it
 *	would do all that eadr_host_write() does, or else NULL; and a commit there.
 * eadr_host_error(host)
 *	0, or the negative errno of the first failed transfer or AES request.
 * eadr_host_reserve(host, offset, length, for_write)
 *	0 if the range can be used from now on without running out of disk.
 * eadr_host_prefetch(host, offset)
 *	A hint that this part of the image is needed soon. It must be inside the image.
 * eadr_platform_xor_pads(host, out, in, seeds, count)
 *	out[i] = in[i] XOR the pad of seeds[i], for up to EADR_PAGE_LINES lines.
 *	@in may be @out, or NULL for the bare pads.
 * eadr_host_xor_line(out, a, b)
 *	XORs two lines, which need not be aligned. @out may be @a.
 * eadr_host_yield(host)
 *	Called often in long work. -EINTR asks the machine to stop if it can.
 * eadr_trace_writeback(host, address, major, minor)
 * eadr_trace_overflow(host, address, major)
 * eadr_trace_drain(host, lines, lost, energy_pj)
 * eadr_trace_recovery(host, lines, result)
 *	Tracepoints.
 * __wiped
 *	Marks a line on the stack that holds plaintext or a pad. The kernel host
 *	clears it at the end of its scope, since kernel stacks outlive a region.
 */
#ifndef EADR_HOST_H
#define EADR_HOST_H

#include "config.h"

/* Zeroed, and aligned to a line. */
void *eadr_host_alloc(size_t size);
void eadr_host_free(void *memory, size_t size);

/* CRC-32 as in zlib. */
u32 eadr_host_crc32(const void *data, size_t length);
int eadr_host_hmac_sha256(const u8 key[EADR_KEY_BYTES], const void *data, size_t length,
			  u8 digest[EADR_KEY_BYTES]);
/* The AES-256 key for eadr_host_xor_pads(). The host wipes it when it lets the image go. */
int eadr_host_set_key(struct eadr_host *host, const u8 key[EADR_KEY_BYTES]);
/* The key for eadr_host_mac(), which is wiped with the other. */
int eadr_host_set_mac_key(struct eadr_host *host, const u8 key[16]);
/* SipHash-2-4 of @count words, with a 64-bit result. It never sleeps. */
u64 eadr_host_mac(struct eadr_host *host, const __le64 *words, u32 count);

static __always_inline bool eadr_host_allows(struct eadr_host *host,
					     enum eadr_capability capability)
{
	if (likely(!(host->denied & capability)))
		return true;
	host->violated |= capability;
	return false;
}

/*
 * The platform's functions under the execution model: what it denies gives zeros, and fails the
 * drain. The machine goes past these only where the image stands for something on the chip.
 */
static __always_inline void eadr_host_read(struct eadr_host *host, u64 offset, void *buffer,
					   size_t length)
{
	if (eadr_host_allows(host, EADR_CAN_READ))
		eadr_platform_read(host, offset, buffer, length);
	else
		memset(buffer, 0, length);
}

static __always_inline void eadr_host_xor_pads(struct eadr_host *host, struct eadr_line *out,
					       const struct eadr_line *in,
					       const struct eadr_seed *seeds, u32 count)
{
	if (eadr_host_allows(host, EADR_CAN_COMPUTE))
		eadr_platform_xor_pads(host, out, in, seeds, count);
	else
		memset(out, 0, count * sizeof(*out));
}

#endif
