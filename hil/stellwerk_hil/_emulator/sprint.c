/* Runs the Thumb instructions that touch only memory, and stops before any other.
 *
 * It gives the same results and cycles as rp2040py's core, which is left all that is rare or
 * touches a peripheral. So the carry of a shift by a register is rp2040py's, not always ARM's.
 */
#include <stdint.h>
#include <string.h>

typedef uint32_t u32;

enum { FLASH = 0x10000000, FLASH_BYTES = 1 << 24, RAM = 0x20000000, RAM_BYTES = 264 * 1024 };
enum { ROM_BYTES = 16 * 1024, USB_RAM = 0x50100000, USB_RAM_BYTES = 4096 };
enum { TIMER_HIGH = 0x40054024, TIMER_LOW = 0x40054028, CYCLE_NS = 8, KNOWN = 8 };
enum { SP = 13, LR = 14, PC = 15, PRIMASK = 16 };
#define SIO 0xD0000000u

/* sprint.py declares the same. */
typedef struct {
    u32 r[16];
    u32 flags, is_masked, is_pending;
    u32 last_cycles, divider_cycles, wanted;
    u32 known, known_at[KNOWN], known_value[KNOWN];
    u32 dividend, divisor, quotient, remainder, divider_status, locks;
    double now_ns, epoch_ns;
    uint8_t *rom, *flash, *ram, *usb_ram;
} State;

static inline const uint8_t *readable(const State *s, u32 at, u32 bytes) {
    if (at - RAM <= RAM_BYTES - bytes) return s->ram + (at - RAM);
    if (at - FLASH <= FLASH_BYTES - bytes) return s->flash + (at - FLASH);
    if (at <= ROM_BYTES - bytes) return s->rom + at;
    if (at - USB_RAM <= USB_RAM_BYTES - bytes) return s->usb_ram + (at - USB_RAM);
    return 0;
}

static inline u32 word(const uint8_t *p) { u32 value; memcpy(&value, p, 4); return value; }
static inline u32 half(const uint8_t *p) { uint16_t value; memcpy(&value, p, 2); return value; }

/* The cycles that the load takes, or 0 if it is not for us. */
static u32 read_register(State *s, u32 at, u32 cycles, u32 *value) {
    u32 offset = at - SIO;
    if (offset - 0x100 < 0x80) {
        u32 lock = 1u << (offset - 0x100) / 4;
        *value = lock & ~s->locks;
        s->locks |= lock;
        return 1;
    }
    switch (offset) {
    case 0x00: *value = 0; return 1;
    case 0x5C: *value = s->locks; return 1;
    case 0x60: case 0x68: *value = s->dividend; return 1;
    case 0x64: case 0x6C: *value = s->divisor; return 1;
    case 0x70: *value = s->quotient; s->divider_status &= ~2u; return 1;
    case 0x74: *value = s->remainder; return 1;
    case 0x78: *value = s->divider_status; return 1;
    }
    if (at == TIMER_LOW || at == TIMER_HIGH) {
        uint64_t us = (s->now_ns + (double)cycles * CYCLE_NS - s->epoch_ns) / 1000;
        *value = at == TIMER_LOW ? us : us >> 32;
        return 4;
    }
    for (u32 i = 0; i < s->known; i++)
        if (s->known_at[i] == at) {
            *value = s->known_value[i];
            return at >> 28 == 4 ? 4 : at >> 28 == 13 ? 1 : 2;
        }
    s->wanted = at;
    return 0;
}

static u32 write_register(State *s, u32 at, u32 value) {
    u32 offset = at - SIO;
    if (offset - 0x100 < 0x80) {
        s->locks &= ~(1u << (offset - 0x100) / 4);
        return 1;
    }
    switch (offset) {
    case 0x60: case 0x68: s->dividend = value; break;
    case 0x64: case 0x6C: s->divisor = value; break;
    case 0x70: s->quotient = value; s->divider_status = 3; return 1;
    case 0x74: s->remainder = value; s->divider_status = 3; return 1;
    default: return 0;
    }
    int64_t a = s->dividend, b = s->divisor;
    if (offset >= 0x68 && b) a = (int32_t)a, b = (int32_t)b;
    s->quotient = b ? a / b : a ? -1 : 1;
    s->remainder = b ? a % b : a;
    s->divider_status = 3;
    s->divider_cycles += 8;
    return 1;
}

#define LOW(shift) r[op >> (shift) & 7]
#define IMM5 (op >> 6 & 31)
#define IMM8 (op & 255)
#define SET(to, value) (negative = nonzero = (to) = (value))
#define DONE(taken) { last = (taken); pc += 2; continue; }
#define JUMP(to, taken) { last = (taken); pc = (to); continue; }
#define ADD(to, x, y) { \
    u32 a_ = (x); uint64_t b_ = (y), sum_ = a_ + b_; \
    carry = sum_ >> 32; overflow = (~(a_ ^ (u32)b_) & (a_ ^ (u32)sum_)) >> 31; SET(to, sum_); DONE(1) }
#define SUBTRACT(to, x, y) { \
    u32 a_ = (x); uint64_t b_ = (y); u32 rest_ = a_ - b_; \
    carry = a_ >= b_; overflow = ((a_ ^ (u32)b_) & (a_ ^ rest_)) >> 31; SET(to, rest_); DONE(1) }
#define LOAD(to, address, bytes, value) { \
    u32 at_ = (address); const uint8_t *p = readable(s, at_, bytes); \
    if (at_ & (bytes - 1)) goto stop; \
    if (p) { to = (value); DONE(2) } \
    if (bytes != 4 || !(at_ = read_register(s, at_, cycles, &to))) goto stop; \
    DONE(at_) }
#define STORE(from, address, type) { \
    u32 at_ = (address); type value_ = (from); \
    if (at_ & (sizeof value_ - 1)) goto stop; \
    if (at_ - RAM < RAM_BYTES) { memcpy(ram + (at_ - RAM), &value_, sizeof value_); DONE(2) } \
    if (sizeof value_ != 4 || !write_register(s, at_, value_)) goto stop; \
    DONE(1) }
#define BRANCH_IF(condition) { if (condition) JUMP(pc + 4 + 2 * (int8_t)op, 2) DONE(1) }
#define EACH_LISTED(i) for (u32 left_ = IMM8, i; left_ && (i = __builtin_ctz(left_), 1); left_ &= left_ - 1)
#define FIVE_BITS(top) case (top) << 5 ... ((top) << 5) + 31
#define SEVEN_BITS(top) case (top) << 3 ... ((top) << 3) + 7
#define EIGHT_BITS(top) case (top) << 2 ... ((top) << 2) + 3

static inline u32 listed(u32 bits) {
    bits -= bits >> 1 & 0x55;
    bits = (bits & 0x33) + (bits >> 2 & 0x33);
    return (bits + (bits >> 4)) & 15;
}

/* Returns the cycles that were run. They are fewer than `budget` if it had to stop. */
#ifdef _WIN32
__declspec(dllexport)
#endif
u32 sprint(State *s, u32 budget) {
    u32 *const r = s->r;
    uint8_t *const ram = s->ram;
    const uint8_t *const flash = s->flash;
    u32 negative = s->flags, nonzero = !(s->flags >> 30 & 1);
    u32 carry = s->flags >> 29 & 1, overflow = s->flags >> 28 & 1;
    u32 pc = r[PC], cycles = 0, last = 0, unused;
    s->wanted = s->divider_cycles = 0;
    /* Only an exception's entry leaves it odd. */
    if (pc & 1) goto stop;

    for (; cycles < budget; cycles += last) {
        const uint8_t *code = pc - FLASH <= FLASH_BYTES - 4 ? flash + (pc - FLASH) : readable(s, pc, 4);
        if (!code) goto stop;
        u32 op = half(code), a, n;
        switch (op >> 6) {
        case 0: SET(LOW(0), LOW(3)); DONE(1)
        case 1 ... 31: a = LOW(3); carry = a >> (32 - IMM5) & 1; SET(LOW(0), a << IMM5); DONE(1)
        case 32: carry = LOW(3) >> 31; SET(LOW(0), 0); DONE(1)
        case 33 ... 63: a = LOW(3); carry = a >> (IMM5 - 1) & 1; SET(LOW(0), a >> IMM5); DONE(1)
        case 64: a = LOW(3); carry = a >> 31; SET(LOW(0), (int32_t)a >> 31); DONE(1)
        case 65 ... 95:
            a = LOW(3); carry = a >> (IMM5 - 1) & 1; SET(LOW(0), (int32_t)a >> IMM5); DONE(1)
        SEVEN_BITS(0x0C): ADD(LOW(0), LOW(3), LOW(6))
        SEVEN_BITS(0x0D): SUBTRACT(LOW(0), LOW(3), LOW(6))
        SEVEN_BITS(0x0E): ADD(LOW(0), LOW(3), op >> 6 & 7)
        SEVEN_BITS(0x0F): SUBTRACT(LOW(0), LOW(3), op >> 6 & 7)
        FIVE_BITS(4): SET(LOW(8), IMM8); DONE(1)
        FIVE_BITS(5): SUBTRACT(unused, LOW(8), IMM8)
        FIVE_BITS(6): ADD(LOW(8), LOW(8), IMM8)
        FIVE_BITS(7): SUBTRACT(LOW(8), LOW(8), IMM8)

        case 0x100: SET(LOW(0), LOW(0) & LOW(3)); DONE(1)
        case 0x101: SET(LOW(0), LOW(0) ^ LOW(3)); DONE(1)
        case 0x102:
            a = LOW(0); n = LOW(3) & 255;
            if (n) carry = a >> ((32 - n) & 31) & 1;
            SET(LOW(0), n < 32 ? a << n : 0); DONE(1)
        case 0x103:
            a = LOW(0); n = LOW(3) & 255;
            carry = n <= 32 && a >> ((n - 1) & 31) & 1;
            SET(LOW(0), n < 32 ? a >> n : 0); DONE(1)
        case 0x104:
            a = LOW(0); n = LOW(3) & 255; n = n < 32 ? n : 32;
            carry = a >> ((n - 1) & 31) & 1;
            SET(LOW(0), (int32_t)a >> (n < 32 ? n : 31)); DONE(1)
        case 0x105: ADD(LOW(0), LOW(3), (uint64_t)LOW(0) + carry)
        case 0x106: SUBTRACT(LOW(0), LOW(0), (uint64_t)LOW(3) + !carry)
        case 0x107:
            a = LOW(0); n = LOW(3) & 31;
            carry = SET(LOW(0), a >> n | a << (-n & 31)) >> 31; DONE(1)
        case 0x108: SET(unused, LOW(0) & LOW(3)); DONE(1)
        case 0x109: SUBTRACT(LOW(0), 0, LOW(3))
        case 0x10A: SUBTRACT(unused, LOW(0), LOW(3))
        case 0x10B: ADD(unused, LOW(0), LOW(3))
        case 0x10C: SET(LOW(0), LOW(0) | LOW(3)); DONE(1)
        case 0x10D: SET(LOW(0), LOW(0) * LOW(3)); DONE(1)
        case 0x10E: SET(LOW(0), LOW(0) & ~LOW(3)); DONE(1)
        case 0x10F: SET(LOW(0), ~LOW(3)); DONE(1)

        EIGHT_BITS(0x44): EIGHT_BITS(0x46):
            r[PC] = pc + 4;
            n = (op >> 4 & 8) | (op & 7);
            a = r[op >> 3 & 15] + (op & 0x200 ? 0 : r[n]);
            if (n == PC) JUMP(a & ~1u, 2)
            r[n] = n == SP ? a & ~3u : a; DONE(1)
        EIGHT_BITS(0x45):
            r[PC] = pc + 2;
            SUBTRACT(unused, r[(op >> 4 & 8) | (op & 7)], r[op >> 3 & 15])
        EIGHT_BITS(0x47):
            n = op >> 3 & 15;
            if (op & 7 || n == PC || r[n] >> 28 == 15) goto stop;
            if (op & 0x80) r[LR] = pc + 3;
            JUMP(r[n] & ~1u, 2)

        FIVE_BITS(9): LOAD(LOW(8), ((pc + 4) & ~3u) + 4 * IMM8, 4, word(p))
        SEVEN_BITS(0x28): STORE(LOW(0), LOW(3) + LOW(6), u32)
        SEVEN_BITS(0x29): STORE(LOW(0), LOW(3) + LOW(6), uint16_t)
        SEVEN_BITS(0x2A): STORE(LOW(0), LOW(3) + LOW(6), uint8_t)
        SEVEN_BITS(0x2B): LOAD(LOW(0), LOW(3) + LOW(6), 1, (int8_t)*p)
        SEVEN_BITS(0x2C): LOAD(LOW(0), LOW(3) + LOW(6), 4, word(p))
        SEVEN_BITS(0x2D): LOAD(LOW(0), LOW(3) + LOW(6), 2, half(p))
        SEVEN_BITS(0x2E): LOAD(LOW(0), LOW(3) + LOW(6), 1, *p)
        SEVEN_BITS(0x2F): LOAD(LOW(0), LOW(3) + LOW(6), 2, (int16_t)half(p))
        FIVE_BITS(12): STORE(LOW(0), LOW(3) + 4 * IMM5, u32)
        FIVE_BITS(13): LOAD(LOW(0), LOW(3) + 4 * IMM5, 4, word(p))
        FIVE_BITS(14): STORE(LOW(0), LOW(3) + IMM5, uint8_t)
        FIVE_BITS(15): LOAD(LOW(0), LOW(3) + IMM5, 1, *p)
        FIVE_BITS(16): STORE(LOW(0), LOW(3) + 2 * IMM5, uint16_t)
        FIVE_BITS(17): LOAD(LOW(0), LOW(3) + 2 * IMM5, 2, half(p))
        FIVE_BITS(18): STORE(LOW(8), r[SP] + 4 * IMM8, u32)
        FIVE_BITS(19): LOAD(LOW(8), r[SP] + 4 * IMM8, 4, word(p))
        FIVE_BITS(20): LOW(8) = (pc & ~3u) + 4 + 4 * IMM8; DONE(1)
        FIVE_BITS(21): LOW(8) = r[SP] + 4 * IMM8; DONE(1)

        case 0x2C0 ... 0x2C1: r[SP] = (r[SP] + 4 * (op & 127)) & ~3u; DONE(1)
        case 0x2C2 ... 0x2C3: r[SP] = (r[SP] - 4 * (op & 127)) & ~3u; DONE(1)
        case 0x2C8: LOW(0) = (int16_t)LOW(3); DONE(1)
        case 0x2C9: LOW(0) = (int8_t)LOW(3); DONE(1)
        case 0x2CA: LOW(0) = (uint16_t)LOW(3); DONE(1)
        case 0x2CB: LOW(0) = (uint8_t)LOW(3); DONE(1)
        case 0x2E8: LOW(0) = __builtin_bswap32(LOW(3)); DONE(1)
        case 0x2D9: /* CPSID and CPSIE */
            if (op != 0xB672 && (op != 0xB662 || s->is_pending)) goto stop;
            s->is_masked = op == 0xB672; DONE(1)
        case 0x2FC: if (op != 0xBF00) goto stop; DONE(1)

        SEVEN_BITS(0x5A): { /* PUSH */
            n = listed(IMM8);
            a = r[SP] - 4 * (n + (op >> 8 & 1));
            if (a & 3 || a - RAM > RAM_BYTES || r[SP] - RAM > RAM_BYTES) goto stop;
            uint8_t *p = ram + (a - RAM);
            EACH_LISTED(i) memcpy(p, r + i, 4), p += 4;
            if (op & 256) memcpy(p, r + LR, 4);
            r[SP] = a; DONE(1 + n)
        }
        SEVEN_BITS(0x5E): { /* POP */
            n = listed(IMM8);
            const uint8_t *p = readable(s, r[SP], 4 * n + 4);
            if (!p || r[SP] & 3) goto stop;
            a = word(p + 4 * n);
            if (op & 256 && a >> 28 == 15) goto stop;
            EACH_LISTED(i) r[i] = word(p), p += 4;
            r[SP] += 4 * (n + (op >> 8 & 1));
            if (op & 256) JUMP(a & ~1u, 3 + n)
            DONE(1 + n)
        }
        FIVE_BITS(24): { /* STMIA */
            n = listed(IMM8); a = LOW(8);
            if (a & 3 || a - RAM > RAM_BYTES - 4 * n) goto stop;
            uint8_t *p = ram + (a - RAM);
            EACH_LISTED(i) memcpy(p, r + i, 4), p += 4;
            if (!(op >> (op >> 8 & 7) & 1)) LOW(8) = a + 4 * n;
            DONE(1 + n)
        }
        FIVE_BITS(25): { /* LDMIA */
            n = listed(IMM8); a = LOW(8);
            const uint8_t *p = readable(s, a, 4 * n);
            if (!p || a & 3) goto stop;
            LOW(8) = a + 4 * n;
            EACH_LISTED(i) r[i] = word(p), p += 4;
            DONE(1 + n)
        }

        EIGHT_BITS(0xD0): BRANCH_IF(!nonzero)
        EIGHT_BITS(0xD1): BRANCH_IF(nonzero)
        EIGHT_BITS(0xD2): BRANCH_IF(carry)
        EIGHT_BITS(0xD3): BRANCH_IF(!carry)
        EIGHT_BITS(0xD4): BRANCH_IF(negative >> 31)
        EIGHT_BITS(0xD5): BRANCH_IF(!(negative >> 31))
        EIGHT_BITS(0xD6): BRANCH_IF(overflow)
        EIGHT_BITS(0xD7): BRANCH_IF(!overflow)
        EIGHT_BITS(0xD8): BRANCH_IF(carry && nonzero)
        EIGHT_BITS(0xD9): BRANCH_IF(!carry || !nonzero)
        EIGHT_BITS(0xDA): BRANCH_IF(negative >> 31 == overflow)
        EIGHT_BITS(0xDB): BRANCH_IF(negative >> 31 != overflow)
        EIGHT_BITS(0xDC): BRANCH_IF(nonzero && negative >> 31 == overflow)
        EIGHT_BITS(0xDD): BRANCH_IF(!nonzero || negative >> 31 != overflow)
        FIVE_BITS(28): JUMP(pc + 4 + ((int32_t)(op << 21) >> 20), 2)

        FIVE_BITS(30):
            a = half(code + 2);
            if ((a & 0xD000) == 0xD000) { /* BL */
                n = (int32_t)(op << 21) >> 9;
                r[LR] = pc + 5;
                JUMP(pc + 4 + (n ^ (~a << 10 & 1 << 23) ^ (~a << 11 & 1 << 22)) + 2 * (a & 0x7FF), 3)
            }
            if (op == 0xF3BF && (a & 0xFFF0) - 0x8F40 <= 0x20) JUMP(pc + 4, 3) /* barriers */
            if (op == 0xF3EF && (a & 0xF0FF) == (0x8000 | PRIMASK) && (a >> 8 & 15) < SP) {
                r[a >> 8 & 15] = s->is_masked;
                JUMP(pc + 4, 3)
            }
            if (op - 0xF380 < SP && a == (0x8800 | PRIMASK) && !s->is_pending) {
                s->is_masked = r[op & 15] & 1;
                JUMP(pc + 4, 3)
            }
            goto stop;
        default: goto stop;
        }
    }
stop:
    (void)unused;
    r[PC] = pc;
    s->flags = (negative & 1u << 31) | !nonzero << 30 | carry << 29 | overflow << 28;
    s->last_cycles = last;
    return cycles;
}
