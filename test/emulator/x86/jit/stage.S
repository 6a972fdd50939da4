# The stage for generated programs: paging with pages mapped on demand, a fast timer, and `program` run in ring 0 or 3.
# Every trap folds the interrupted state into `trace`, so a wrong flag or a late interrupt shows in memory for good.
DIRECTORY = 0x200000
TABLE = 0x201000
ARENA = 0x300000                        # eight pages of data, then the stack
STACK = ARENA + 0xa000
APIC = 0xfee00000
TIMER = 0x20
SYSTEM_CALL = 0x30

main:   call    set_up_traps
        xor     %ecx, %ecx
1:      lea     7(%ecx), %eax
        mov     %ecx, %edx
        shr     $10, %edx
        mov     %eax, TABLE(%edx)
        add     $0x1000, %ecx
        cmp     $ARENA, %ecx
        jb      1b
        .if     RING == 0                       # traps are taken on the program's stack, so it must be there
        movl    $STACK - 0x1000 + 7, TABLE + (STACK >> 10) - 4
        movl    $STACK + 7, TABLE + (STACK >> 10)
        .endif
        movl    $TABLE + 7, DIRECTORY
        movl    $0xfec00083, DIRECTORY + (APIC >> 22) * 4
        mov     $0x10, %eax
        mov     %eax, %cr4
        mov     $DIRECTORY, %eax
        mov     %eax, %cr3
        mov     %cr0, %eax
        or      $0x80010000, %eax
        mov     %eax, %cr0
        movl    $0x1ff, APIC + 0xf0
        movl    $0xb, APIC + 0x3e0
        movl    $0x20000 + TIMER, APIC + 0x320
        movl    $TIMER_COUNT, APIC + 0x380
        movw    $0x3fff, spare_descriptor               # %gs: the arena's first four pages
        movw    $ARENA & 0xffff, spare_descriptor + 2
        movb    $ARENA >> 16, spare_descriptor + 4
        movb    $0x40, spare_descriptor + 6

restart:
        mov     $USER_DATA, %eax
        mov     %eax, %ds
        mov     %eax, %es
        mov     $0x73, %eax
        mov     %eax, %gs
        mov     $TRAP_STACK, %esp
        .if     RING == 3
        push    $USER_DATA
        push    $STACK + STACK_SKEW
        push    $0x202
        push    $USER_CODE
        push    $program
        iret
        .else
        mov     $STACK + STACK_SKEW, %esp
        sti
        jmp     program
        .endif

on_trap:
        pusha
        cld
        mov     trace, %eax
        .irp    offset, 0, 4, 8, 16, 20, 24, 28, 32, 36, 40, 48
        imul    $31, %eax
        add     \offset(%esp), %eax
        .endr
        mov     %eax, trace
        mov     32 + FRAME_VECTOR(%esp), %ecx
        cmp     $TIMER, %ecx
        je      tick
        cmp     $SYSTEM_CALL, %ecx
        je      resume
        cmp     $14, %ecx
        jne     restart
        mov     %cr2, %eax
        and     $~0xfff, %eax
        lea     -ARENA(%eax), %edx
        cmp     $0x10000, %edx
        jae     restart
        lea     7(%eax), %edx
        shr     $10, %eax
        mov     %edx, TABLE(%eax)
        jmp     resume

tick:   movl    $0, APIC + 0xb0
        shr     $8, %eax                # take a data page away, or clear its accessed and dirty bits
        mov     %eax, %edx
        and     $7, %eax
        and     $0x8, %edx
        shr     $3, %edx
        or      $~0x61, %edx
        and     %edx, TABLE + (ARENA >> 10)(, %eax, 4)
        andl    $~0x20, TABLE + (0x100000 >> 10)(, %eax, 4)
        mov     %cr3, %eax
        mov     %eax, %cr3
resume: popa
        add     $8, %esp
        iret

.data
trace:  .long   0
.text
