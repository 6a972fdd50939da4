# For system.c: the start, a way into any mode and back, and small routines to run there.
.globl _start, run_in, machine_vector, supervisor_vector, routines
.globl do_load, do_store, do_add, do_jump, do_nothing, do_words, do_spin

_start:
  li t0, -1; csrw pmpaddr0, t0; li t0, 0x1f; csrw pmpcfg0, t0
  li sp, 0x80100000
  call main
  li t0, 0x100000; li t1, 0x5555; sw t1, 0(t0)
1:wfi; j 1b

# run_in(a0, a1, routine, mstatus) returns to C at the next trap into machine mode. t5 and t6 tell through which entries
# of the vectors that came, and t4 is what sstatus was in the supervisor's handler.
run_in:
  mv t3, ra; li t4, 0; li t5, -1
  csrw mepc, a2; csrw mstatus, a3
  mret

.option push
.option norvc
.align 8
machine_vector:
  .rept 12
  jal t6, 1f
  .endr
1:csrr t0, mstatus; csrw mstatus, zero
  la t1, seen; sd t0, 0(t1); sd t4, 8(t1); sd t5, 16(t1); sd t6, 24(t1)
  jr t3

.align 8
supervisor_vector:
  .rept 12
  jal t5, 1f
  .endr
1:csrr t4, sstatus; ecall

.align 12
routines:
do_load: ld a0, 0(a0); ecall
do_store: sd a1, 0(a0); ecall
do_add: amoadd.w a0, a1, (a0); ecall
do_jump: jr a0
do_nothing: ecall
do_spin: addi a0, a0, 0; j do_spin
do_words: .word 0; ecall
.option pop
.align 12
