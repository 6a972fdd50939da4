# Runs each case in user mode, alone in a page of zeros, and records all that it left behind.
# A case is 8 bytes of code, the number of a set of registers, and an offset into the data. The trap that ends it shows
# where it went. instructions.test.ts has the same addresses.
#define CODE    0x81000000
#define DATA    0x81200000
#define TABLES  0x81400000
#define RESULTS 0x82000000
#define START   0x200800

.globl _start
_start:
  li t0, -1; csrw pmpaddr0, t0; li t0, 0x1f; csrw pmpcfg0, t0
  la t0, trap; csrw mtvec, t0
  li t0, TABLES
  li t1, (TABLES + 4096) >> 2 | 1; sd t1, 0(t0)
  li t0, TABLES + 4096
  li t1, CODE >> 2 | 0x59; sd t1, 8(t0)
  li t1, DATA >> 2 | 0xd7; sd t1, 16(t0)
  li t0, 8 << 60 | TABLES >> 12; csrw satp, t0
  li t0, DATA; li t1, DATA + 0x4000; li t2, 0x9e3779b97f4a7c15; mv t3, t2
1:sd t3, 0(t0); mul t3, t3, t2; addi t0, t0, 8; bne t0, t1, 1b
  la s0, cases; li s1, RESULTS

next:
  la t0, cases_end; beq s0, t0, finish
  sd s0, 288(s1); csrw mscratch, s1
  li t0, CODE + 0x800; ld t1, 0(s0); sd t1, 0(t0); fence.i
  li t0, START; csrw mepc, t0; csrw mstatus, zero
  lwu t0, 8(s0); slli t0, t0, 8; la x31, registers; add x31, x31, t0
  .irp n, 1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
  ld x\n, 8 * \n(x31)
  .endr
  mret

.align 2
trap:
  csrrw x31, mscratch, x31
  .irp n, 1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30
  sd x\n, 8 * \n(x31)
  .endr
  mv s1, x31; ld s0, 288(s1)
  csrr t0, mscratch; sd t0, 248(s1)
  csrr t0, mepc; sd t0, 0(s1)
  csrr t0, mcause; sd t0, 256(s1)
  csrr t0, mtval; sd t0, 264(s1)
  lwu t0, 12(s0); li t1, DATA; add t0, t0, t1
  ld t1, 0(t0); sd t1, 272(s1); ld t1, 8(t0); sd t1, 280(s1)
  addi s0, s0, 16; addi s1, s1, 296
  j next

finish:
  li t0, 0x100000; li t1, 0x5555; sw t1, 0(t0)
1:wfi; j 1b

.align 3
registers:
#include "registers.S"
cases:
#include "cases.S"
cases_end:
