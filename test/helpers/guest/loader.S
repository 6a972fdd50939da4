# The boot sector of test guests. It enters flat 32-bit protected mode with interrupts off, reads the sectors
# behind it to 1 MiB and jumps there. Their number is the word at offset 440.
.code16
        cli
        xor     %ax, %ax
        mov     %ax, %ds
        lgdt    gdt_pointer
        mov     $0x11, %eax
        mov     %eax, %cr0
        ljmp    $0x08, $flat

.code32
flat:   mov     $0x10, %eax
        .irp    segment, ds, es, ss, fs, gs
        mov     %eax, %\segment
        .endr
        mov     $0x90000, %esp
        cld
        mov     $0xff, %al              # mask both 8259s
        out     %al, $0x21
        out     %al, $0xa1

        mov     $0x100000, %edi
        xor     %ebx, %ebx
next:   inc     %ebx
        mov     $0x1f2, %edx
        mov     $1, %al
        out     %al, %dx
        lea     0xe0000000(%ebx), %eax  # block addressing, first disk
1:      inc     %edx
        out     %al, %dx
        shr     $8, %eax
        jnz     1b
        inc     %edx
        mov     $0x20, %al              # READ SECTORS
        out     %al, %dx
2:      in      %dx, %al
        and     $0x88, %al              # data ready, and not busy
        cmp     $0x08, %al
        jne     2b
        mov     $0x1f0, %edx
        mov     $128, %ecx
        rep insl
        cmp     sectors, %ebx
        jb      next
        jmp     0x100000

.balign 8
gdt:    .quad   0, 0x00cf9b000000ffff, 0x00cf93000000ffff
gdt_pointer:
        .word   23
        .long   gdt

.org 440
sectors: .long  0
